import { maybeGatewayOf, maybeKeyNameOf } from '../../../core/contracts/gateway.ts';
import type { PageQuery } from '../../../core/contracts/input.ts';
import type { NewSecret } from '../../../core/contracts/secrets.ts';
import { conflict, found, OperatorError } from '../../../core/errors.ts';
import { asJsonObject } from '../../../core/json.ts';
import { MIN_SECRET_LENGTH } from '../../../core/masking.ts';
import { policyOf } from '../../../core/policy.ts';
import type { RunPlan } from '../../../core/runs/plan.ts';
import type { Agent, Queries, Secret } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import type { Vault } from '../../base/vault.ts';
import { projectsUsingSecret } from '../projects/repository.ts';

type SavedSecret = Secret & { warnings: string[] };

export async function listSecrets({ db }: Services, companyId: string, query: PageQuery): Promise<Secret[]> {
  return db.secret.findMany(await pageOf(db.secret, query, { companyId }));
}

export async function createSecret(change: Change, { name, description, value }: NewSecret): Promise<SavedSecret> {
  const { db, companyId } = change;
  const names = await db.secret.findMany({ where: { companyId }, select: { name: true } });
  if (names.some((secret) => secret.name.toLowerCase() === name.toLowerCase())) {
    throw conflict('secret_exists', `A secret named "${name}" exists already. Rotate it, or choose another name.`);
  }
  const secret = await db.secret.create({
    data: { companyId, name, description, valueSealed: change.services.vault.seal(value) },
  });
  recordSecret(change, 'secret.created', secret);
  return { ...secret, warnings: warningsAbout(value) };
}

export async function rotateSecret(change: Change, id: string, value: string): Promise<SavedSecret> {
  found(await change.db.secret.findUnique({ where: { id } }), 'secret', id);
  const secret = await change.db.secret.update({
    where: { id },
    data: { valueSealed: change.services.vault.seal(value), latestVersion: { increment: 1 } },
  });
  recordSecret(change, 'secret.rotated', secret);
  return { ...secret, warnings: warningsAbout(value) };
}

export async function deleteSecret(change: Change, id: string): Promise<void> {
  const { db, companyId } = change;
  const secret = found(await db.secret.findUnique({ where: { id } }), 'secret', id);
  const agents = await db.agent.findMany({ where: { companyId, status: { not: 'terminated' } } });
  const users = agents.filter((agent) => usesSecret(change, agent, secret));
  const projects = await projectsUsingSecret(db, secret);
  if (users.length + projects.length > 0) {
    const message = `"${secret.name}" is used by ${[...users, ...projects].map(({ name }) => name).join(', ')}. Take it out of their configurations first.`;
    throw conflict('secret_in_use', message, { agentIds: users.map((agent) => agent.id) });
  }
  await db.secret.delete({ where: { id } });
  recordSecret(change, 'secret.deleted', secret);
}

function warningsAbout(value: string): string[] {
  if (value.trim().length >= MIN_SECRET_LENGTH) return [];
  return [
    `A value under ${MIN_SECRET_LENGTH} characters is not masked, since it occurs in ordinary text. Keep it out of output.`,
  ];
}

export function usesSecret({ services }: Change, agent: Agent, secret: Secret): boolean {
  if (maybeKeyNameOf(maybeGatewayOf(agent)) === secret.name) return true;
  const { fallback } = policyOf(agent);
  return [agent, ...(fallback ? [fallback] : [])].some(({ adapterType, adapterConfig }) =>
    services.adapters.review(adapterType, asJsonObject(adapterConfig), [secret]).usedSecretIds.includes(secret.id),
  );
}

function recordSecret(change: Change, action: string, secret: Secret): void {
  change.record({ action, entityType: 'secret', entityId: secret.id });
}

/** A secret that cannot be decrypted is left out. A run that needs it then fails with an error that names it. */
export function openSecrets(vault: Vault, secrets: Pick<Secret, 'id' | 'name' | 'valueSealed'>[]): RunPlan['secrets'] {
  return secrets.flatMap(({ id, name, valueSealed }) => {
    const value = vault.open(valueSealed);
    return value === undefined ? [] : [{ id, name, value }];
  });
}

/** Refuses to start with another key than that of the first start, because no secret could be read or masked. */
export async function checkSecretsKey({ db, vault }: Pick<Services, 'db' | 'vault'>): Promise<void> {
  await db.secretsKeyCheck.createMany({ data: { id: 1, sealed: vault.seal('key check') }, skipDuplicates: true });
  const { sealed } = await db.secretsKeyCheck.findFirstOrThrow();
  if (vault.open(sealed) !== undefined) return;
  throw new OperatorError(
    "This database's secrets are encrypted with another key: set SYSTOLE_SECRETS_KEY to the key of the other processes, or put back the home's secrets-key file (docs/backup.md says what to do if it is lost).",
  );
}

/** Lets the database accept a new secrets key. Values encrypted with the old key are kept, in case it is found. */
export async function forgetKeyCheck(db: Queries): Promise<void> {
  await db.secretsKeyCheck.deleteMany();
}
