// Masks secrets in what an agent sends through the API, as in its output. `token` is the token of the call.
import type { JsonObject } from '../../../core/json.ts';
import { asJsonObject, isJsonObject, mapStrings } from '../../../core/json.ts';
import { type Masker, maskerOf } from '../../../core/masking.ts';
import { policyOf } from '../../../core/policy.ts';
import type { Services } from '../../base/services.ts';
import { getAgent } from '../agents/read.ts';
import { openSecrets } from './secrets.ts';

/** People and agents read these fields. A payload or a configuration is for a program, so it must not be changed. */
const PROSE_FIELDS = ['title', 'description', 'body', 'comment', 'changeSummary', 'decisionNote', 'reason', 'summary'];
/** These parts of a payload are the text of a question. */
const PROSE_IN_PAYLOAD = ['questions', 'prompt', 'detailsMarkdown'];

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
  const proseIn = (object: unknown, fields: string[]): [string, unknown][] =>
    Object.entries(asJsonObject(object)).filter(([field, value]) => value && fields.includes(field));
  const [prose, asked] = [proseIn(body, PROSE_FIELDS), proseIn(body.kind && body.payload, PROSE_IN_PAYLOAD)];
  if (prose.length + asked.length === 0) return body;
  const masker = await maskerForCall(services, agentId, token);
  const masked = (entries: [string, unknown][]): JsonObject =>
    mapStrings(Object.fromEntries(entries), (text) => masker.text(text));
  return {
    ...body,
    ...masked(prose),
    ...(asked.length > 0 && { payload: { ...asJsonObject(body.payload), ...masked(asked) } }),
  };
}
