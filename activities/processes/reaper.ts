import { spawn } from 'node:child_process';

// The reaper is a shell, so it survives a `kill -9` of every Node process. It reads the current run tags from the host.
// When the pipe closes, it starts a new host to kill those runs. Paths are passed in its environment, so that a search
// of command lines for Node or Systole does not match it.
const SCRIPT = 'while read -r line; do tags=$line; done; [ -z "$tags" ] || exec "$NODE" "$HOST" "$SETTINGS" $tags';

/** Returns a function that replaces the runs to kill. The tags are in the pipe when that function returns. */
export function startReaper(onFailure: (error: Error) => void): (runTags: string[]) => void {
  const [NODE, HOST, SETTINGS] = process.argv;
  const shell = spawn('/bin/sh', ['-c', SCRIPT], {
    detached: true,
    env: { PATH: process.env.PATH, NODE, HOST, SETTINGS },
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  shell.on('error', onFailure);
  shell.stdin.on('error', onFailure);
  return (runTags) => void shell.stdin.write(`${runTags.join(' ')}\n`);
}
