import { Document, visit } from 'yaml';
import { asJsonObject } from '../../core/json.ts';
import { fit } from '../../core/team/fit.ts';
import { teamJsonSchema } from '../../core/team/json-schema.ts';
import { connectApi } from '../client.ts';
import { findCompany } from '../commands/find.ts';
import type { CommonOptions } from '../program/options.ts';
import { printJson, printNote, styled } from '../terminal.ts';
import { relativePathsIn } from './paths.ts';

export async function exportTeam(options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: companyId } = await findCompany(api, options);
  const { team: stored, warnings } = await api.call('GET /companies/:companyId/team', { params: { companyId } });
  const team = fit(stored, teamJsonSchema(await api.call('GET /adapters')), {
    onUnknownKey: (path) => warnings.push(`${path} is left out: it is not a known key, and has no effect.`),
  });
  for (const { path } of relativePathsIn(asJsonObject(team)))
    warnings.push(`${path} is a relative path. In a file it starts from the file's folder, so make it absolute.`);
  if (options.json) printJson(team);
  else process.stdout.write(toYaml(team));
  for (const warning of warnings) printNote(styled('yellow', 'Warning: '), warning);
  return 0;
}

/** Quotes every text that an older YAML reader would take for something else, such as `no` or `<<`. */
export function toYaml(team: unknown): string {
  const document = new Document(team, { aliasDuplicateObjects: false, compat: 'yaml-1.1' });
  visit(document, {
    Scalar(_, scalar) {
      // A block of text does not always keep the white space at its ends.
      if (/^\s|\s\s$/.test(String(scalar.value))) scalar.type = 'QUOTE_DOUBLE';
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true });
}
