// Worker and warden are both Node, so one `kill -9` of every Node process would leave the agents running. The reaper is
// a shell that waits on a pipe from the warden. When that closes, it starts a last warden to kill the runs it was told of.
import { spawn } from 'node:child_process';

/** It is told where things are by its environment, so that a search for Node or Systole by command line passes it over. */
const SCRIPT = 'while read -r line; do tags=$line; done; [ -z "$tags" ] || exec "$NODE" "$WARDEN" "$SETTINGS" $tags';

export interface Reaper {
  /** Replaces the list of runs to kill. The write does not wait, and has reached the pipe when this returns. */
  entrust(runTags: string[]): void;
}

export function startReaper(onFailure: (error: Error) => void): Reaper {
  const [NODE, WARDEN, SETTINGS] = process.argv;
  const shell = spawn('/bin/sh', ['-c', SCRIPT], {
    detached: true,
    env: { PATH: process.env.PATH, NODE, WARDEN, SETTINGS },
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  shell.on('error', onFailure);
  shell.stdin.on('error', onFailure);
  return { entrust: (runTags) => void shell.stdin.write(`${runTags.join(' ')}\n`) };
}
