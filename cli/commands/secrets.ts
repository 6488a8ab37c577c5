import { OperatorError } from '../../core/errors.ts';
import { connectApi } from '../client.ts';
import { readSecret } from '../input.ts';
import type { CommonOptions } from '../program/options.ts';
import { print, printNote, show, styled } from '../terminal.ts';
import { findCompany } from './find.ts';
import { normalize } from './matching.ts';

/** The value is never an argument, because other users can read those, and the shell saves them. */
export async function setSecret(name: string, options: CommonOptions): Promise<number> {
  const api = connectApi();
  const params = { companyId: (await findCompany(api, options)).id };
  const secrets = await api.list('GET /companies/:companyId/secrets', { params });
  const existing = secrets.find((secret) => normalize(secret.name) === normalize(name));
  const value = await readSecret(`The value of ${name}: `);
  if (value === '') throw new OperatorError('The value is empty, so nothing was stored. Type it, or pipe it in.');
  const saved = await (existing
    ? api.call('POST /secrets/:secretId/rotate', { params: { secretId: existing.id }, body: { value } })
    : api.call('POST /companies/:companyId/secrets', { params, body: { name, value } }));
  for (const warning of saved.warnings) printNote(styled('yellow', 'Warning: '), warning);
  return show(saved, options, ({ name }) =>
    print(existing ? `${name} has a new value.` : `${name} is stored. A configuration can use {{secrets.${name}}}.`),
  );
}
