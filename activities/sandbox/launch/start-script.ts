// The first program in the sandbox is a shell. It starts the relays, waits until they listen, and becomes the agent's
// program.

export const INNER_FOLDER = '/run/systole';
export const STARTED_FILE = 'started';

/** A shell drops variables with other names. */
const SHELL_NAME = /^[A-Za-z_]\w*$/;
/** These would load code into the programs that run before the sandbox exists, or change how the shell starts. */
const UNSAFE_NAME = /^(LD_|DYLD_|GCONV_PATH$|LOCPATH$|BASH_ENV$|SHELLOPTS$)/;

export function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Carries the variables that `isHeld` names under other names. `exec` restores them, and runs the script's arguments. */
export function holdBack(
  env: Record<string, string>,
  isHeld: (name: string) => boolean = () => false,
): { env: Record<string, string>; exec: string } {
  const carriers: string[] = [];
  const entries = Object.entries(env).map(([name, value]) => {
    if (SHELL_NAME.test(name) && !UNSAFE_NAME.test(name) && !isHeld(name)) return [name, value];
    carriers.push(`SYSTOLE_VARIABLE_${carriers.length}`);
    return [carriers.at(-1), `${name}=${value}`];
  });
  const restore = [
    '/usr/bin/env',
    ...carriers.map((name) => `-u ${name}`),
    '--',
    ...carriers.map((name) => `"$${name}"`),
  ];
  return {
    env: Object.fromEntries(entries),
    exec: ['exec', ...(carriers.length > 0 ? restore : []), '"$@"'].join(' '),
  };
}

/** Each relay has a session of its own, so a stop signal leaves the network up for the program's last calls. */
export function startScript(socat: string, listenAddresses: string[], exec: string): string {
  const relays = listenAddresses.map(
    (address, index) =>
      `command -p setsid ${quoted(socat)} -d -d -t 60 ${quoted(address)} UNIX-CONNECT:${INNER_FOLDER}/${index} &`,
  );
  return `{ trap '' PIPE; ${relays.join(' ')} } </dev/null 2>&1 | {
  waiting=${relays.length}
  while [ $waiting -gt 0 ] && read -r line; do
    case $line in
      *' listening on '*) waiting=$((waiting - 1)) ;;
      *'] '[NW]' '*) ;;
      *) echo "$line" >&2; exit 1 ;;
    esac
  done
  [ $waiting = 0 ]
} && echo >${INNER_FOLDER}/${STARTED_FILE} && ${exec}`;
}
