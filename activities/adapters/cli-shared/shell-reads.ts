// Recovery repeats a run that only read, so a write mistaken for a read may happen twice. Unknown commands are writes.

const ALWAYS_READ = new Set(
  'basename cat cd cut df diff dirname du echo grep head id jq ls nl pwd realpath sleep stat tail tr true uname wc which whoami'.split(
    ' ',
  ),
);

const GIT_READS = new Set(['blame', 'diff', 'log', 'ls-files', 'rev-parse', 'show', 'status']);

/** Programs that read unless an argument makes them write or run something. */
const READ_WHEN = new Map<string, (args: string[]) => boolean>([
  ['find', (args) => !args.some((arg) => /^-(delete|exec|ok|fprint|fls)/.test(arg))],
  ['git', ([action = '', ...args]) => GIT_READS.has(action) && !args.some((arg) => /^--(ou|ext)/.test(arg))],
  ['rg', (args) => !args.some((arg) => /^--(pre|hostname-bin)/.test(arg))],
  [
    'sed',
    ([flag, script = '', ...files]) =>
      flag === '-n' && /^\d+(,(\d+|\$))?p$/.test(script) && !files.some((file) => file.startsWith('-')),
  ],
]);

/** A separator, a redirection that discards output, or a word whose only shell expansion is a glob. */
const TOKEN =
  /[ \t]*(?:(&&|\|\||[|;\n])|[12]?>(?:&[12]| ?\/dev\/null)(?=[\s|;&]|$)|((?:[\w@%+=:,./*?~^-]|'[^']*'|"[^"$`\\]*")+))/gy;

const MAX_COMMAND_LENGTH = 4096;

/** The words of each command in a list or pipeline. Null if the script uses any other shell syntax. */
function maybeSplitCommands(script: string): string[][] | null {
  const commands: string[][] = [[]];
  let readLength = 0;
  for (const [token, separator, word] of script.matchAll(TOKEN)) {
    readLength += token.length;
    if (separator) commands.push([]);
    if (word) commands.at(-1)?.push(word.replace(/'([^']*)'|"([^"]*)"/g, '$1$2'));
  }
  return readLength === script.length ? commands.filter((words) => words.length > 0) : null;
}

function isRead([program = '', ...args]: string[]): boolean {
  const [flag = '', script = ''] = args;
  if (/^((\/usr)?\/bin\/)?(ba|z)?sh$/.test(program)) return /^-l?c$/.test(flag) && isReadOnlyCommand(script);
  return ALWAYS_READ.has(program) || (READ_WHEN.get(program)?.(args) ?? false);
}

export function isReadOnlyCommand(script: string): boolean {
  if (script.length > MAX_COMMAND_LENGTH) return false;
  const commands = maybeSplitCommands(script.trim()) ?? [];
  return commands.length > 0 && commands.every(isRead);
}
