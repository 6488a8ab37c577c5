// Masks secrets in what an agent sends through the API, as in its output. `token` is the token of the call.
import { asJsonObject, isJsonObject, mapStrings } from '../../../core/json.ts';
import { type Masker, maskerOf } from '../../../core/masking.ts';
import { policyOf } from '../../../core/policy.ts';
import type { Services } from '../../base/services.ts';
import { getAgent } from '../agents/read.ts';
import { openSecrets } from './secrets.ts';

/** People and agents read these fields. A payload or a configuration is for a program, so it must not be changed. */
const PROSE_FIELDS = ['title', 'description', 'body', 'comment', 'changeSummary', 'decisionNote', 'reason'];

export async function maskerForCall(
  { db, vault, adapters }: Services,
  agentId: string,
  token: string,
): Promise<Masker> {
  const agent = await getAgent(db, agentId);
  const secrets = openSecrets(vault, await db.secret.findMany({ where: { companyId: agent.companyId } }));
  const keys = [agent, policyOf(agent).fallback].flatMap((route) =>
    route ? adapters.keysOf(route.adapterType, asJsonObject(route.adapterConfig)) : [],
  );
  return maskerOf(token, [...secrets.map(({ value }) => value), ...keys]);
}

export async function withProseMasked(
  services: Services,
  agentId: string,
  token: string,
  body: unknown,
): Promise<unknown> {
  if (!isJsonObject(body)) return body;
  const prose = Object.entries(body).filter(([field, value]) => value && PROSE_FIELDS.includes(field));
  if (prose.length === 0) return body;
  const masker = await maskerForCall(services, agentId, token);
  const masked = prose.map(([field, value]) => [field, mapStrings(value, (text) => masker.text(text))]);
  return { ...body, ...Object.fromEntries(masked) };
}
