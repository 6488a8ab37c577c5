interface Placeholder {
  kind: 'variable';
  name: string;
  /** Offsets into the template, braces included. */
  start: number;
  end: number;
}

/** `stray` is a `{{` that opens no placeholder, as in Docker's `{{.Names}}`. It renders as itself. */
type TemplatePart = Placeholder | { kind: 'text' | 'stray'; text: string };

// A secret's name may have spaces and punctuation. It cannot have braces.
const TOKEN = /\\\{\{|\{\{\s*(secrets\.[^{}]{1,300}|[\p{L}_][\p{L}\p{N}_.-]*)\s*\}\}|\{\{(?!\{)/gu;

export function parseTemplate(template: string): TemplatePart[] {
  const parts: TemplatePart[] = [];
  let end = 0;
  for (const { 0: token, 1: name, index: start } of template.matchAll(TOKEN)) {
    if (start > end) parts.push({ kind: 'text', text: template.slice(end, start) });
    end = start + token.length;
    if (name) parts.push({ kind: 'variable', name: name.trimEnd(), start, end });
    else parts.push({ kind: token.startsWith('\\') ? 'text' : 'stray', text: '{{' });
  }
  if (end < template.length) parts.push({ kind: 'text', text: template.slice(end) });
  return parts;
}

export function placeholdersIn(template: string): Placeholder[] {
  return parseTemplate(template).filter((part) => part.kind === 'variable');
}
