import { asJsonObject } from '../../core/json.ts';

export interface EditLine {
  sign: '+' | '-' | ' ';
  text: string;
}

/** An edit replaces one passage, so only its first and last lines can be unchanged context. */
export function linesOfEdit(before: string, after: string): EditLine[] {
  const [old, next] = [before, after].map((text) => (text ? text.split('\n') : [])) as [string[], string[]];
  const shorter = Math.min(old.length, next.length);
  let head = 0;
  while (head < shorter && old[head] === next[head]) head++;
  let tail = 0;
  while (head + tail < shorter && old.at(-tail - 1) === next.at(-tail - 1)) tail++;
  const signed = (sign: EditLine['sign'], lines: string[]): EditLine[] => lines.map((text) => ({ sign, text }));
  return [
    ...signed(' ', old.slice(0, head)),
    ...signed('-', old.slice(head, old.length - tail)),
    ...signed('+', next.slice(head, next.length - tail)),
    ...signed(' ', old.slice(old.length - tail)),
  ];
}

/** The edits in the input of Claude Code's Edit or MultiEdit tool. Any other input has none. */
export function editsIn(input: unknown): EditLine[][] {
  const { edits } = asJsonObject(input);
  return (Array.isArray(edits) ? edits : [input])
    .map(asJsonObject)
    .flatMap(({ old_string: before, new_string: after }) =>
      typeof before === 'string' && typeof after === 'string' ? [linesOfEdit(before, after)] : [],
    );
}
