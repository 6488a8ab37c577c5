import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installation } from '../../cli/installation.ts';
import { TeamFile } from '../../cli/team/team-file.ts';
import { scratchFolder } from '../cli/command.ts';
import { writeFiles } from '../support/paperclip.ts';

export const shippedSchema = JSON.parse(readFileSync(installation.teamSchemaPath, 'utf8'));

/** Reads a team file as `systole apply` does. */
export function readTeam(content: string | Buffer, folder = scratchFolder()) {
  return new TeamFile(join(writeFiles(folder, { 'systole.yaml': content }), 'systole.yaml')).read(shippedSchema);
}
