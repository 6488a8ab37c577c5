import { invalidField } from '../../../core/errors.ts';
import type { JsonObject } from '../../../core/json.ts';
import type { Change } from '../../base/change.ts';
import { createSecret } from '../../records/secrets/secrets.ts';
import { changeSecretValue } from '../secrets.ts';
import type { Row, Saved } from './sections.ts';

/** A secret that exists keeps its value if the variable is not set, so a colleague can apply the file without it. */
export async function saveSecret(
  change: Change,
  name: string,
  entry: JsonObject,
  value: string | undefined,
  row: Row | undefined,
): Promise<Saved & { isRotated?: boolean }> {
  const description = entry.description === undefined ? null : String(entry.description);
  if (!row) {
    if (value !== undefined) return createSecret(change, { name, description, value });
    const problem = `${entry.fromEnv} is not set, and the company has no such secret yet. Export that variable.`;
    throw invalidField('fromEnv', problem);
  }
  if (description !== row.description) await change.db.secret.update({ where: { id: row.id }, data: { description } });
  if (value === undefined || value === change.services.vault.open(String(row.valueSealed))) return row;
  return { ...(await changeSecretValue(change, row.id, value)), isRotated: true };
}
