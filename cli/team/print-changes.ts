import type { TeamChange } from '../../core/contracts/team.ts';
import { truncate } from '../../core/text.ts';
import { countOf, type Phrase, print, styled } from '../terminal.ts';

const SIGNS = { create: styled('green', '+'), update: styled('yellow', '~'), remove: styled('red', '-') };

/** Only prose is shortened. Every other value may be a command or a part of one, so it is shown whole. */
const PROSE = ['description', 'capabilities', 'instructions'];

export function printChanges(changes: TeamChange[]): void {
  for (const { section, key, action, fields } of changes) {
    const verb = action === 'remove' ? (section === 'agents' ? 'terminate' : 'delete') : action;
    print(
      SIGNS[action],
      ` ${verb} `,
      styled('bold', section === 'company' ? `the company ${key}` : `${section}.${key}`),
    );
    for (const field of fields) print('    ', ...describeField(field));
  }
}

function describeField({ field, from, to }: TeamChange['fields'][number]): Phrase[] {
  const show = (value: unknown): string => {
    if (typeof value !== 'string') return JSON.stringify(value);
    if (PROSE.includes(field) && value.length > 70)
      return `${truncate(value, 60)} (${countOf(value.trimEnd().split('\n').length, 'line')})`;
    return /[\t\r\n]|^$/.test(value) ? JSON.stringify(value) : value;
  };
  const old = from === undefined ? '' : `${show(from)} → `;
  return [styled('dim', `${field}: ${old}`), to === undefined ? styled('dim', 'not set') : show(to)];
}
