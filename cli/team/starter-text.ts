import { pathToFileURL } from 'node:url';
import { Document, isScalar, type Node, visit } from 'yaml';
import { type Starter, starterTeam } from '../../core/team/starter.ts';
import { installation } from '../installation.ts';

const ON_ONE_LINE = ['permissions', 'heartbeat', 'allowHosts', 'readPaths'];
const AFTER_A_BLANK_LINE = ['secrets', 'projects', 'agents', 'coder', 'reviewer'];

/** The team as a file that is pleasant to read and to edit. */
export function starterText(starter: Starter): string {
  const document = new Document(starterTeam(starter), { anchorPrefix: 'shared', compat: 'yaml-1.1' });
  document.commentBefore = [
    ` yaml-language-server: $schema=${pathToFileURL(installation.teamSchemaPath)}`,
    ' Change this file, and run "systole apply" again. Amounts are in US cents.',
  ].join('\n');
  visit(document, {
    Pair(_, { key, value }) {
      if (!isScalar<string>(key) || isScalar(value)) return;
      if (ON_ONE_LINE.includes(key.value)) Object.assign(value as Node, { flow: true });
      key.spaceBefore = AFTER_A_BLANK_LINE.includes(key.value);
      if (key.value === 'allowHosts' && starter.allowHosts.includes('*'))
        key.commentBefore = ' "*" is any public host. Replace it with the hosts that your packages come from.';
    },
  });
  return document.toString({ lineWidth: 0 });
}
