// A CLI sends its next request milliseconds after a tool ends, before the last reply's usage can be saved. Both CLIs
// wait for their hooks, so we install a hook that blocks on a socket (the gate) until the budget is checked.
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { withShortPath } from '../../processes/socket-path.ts';
import { PRIVATE_FOLDER } from '../../processes/state-files.ts';
import type { Launch, ProcessSpec } from '../../processes/types.ts';
import { JsonLines } from './lines.ts';
import { withScratchFolder } from './scratch.ts';

const SOCKET_NAME = 'socket';

// Sends the hook's input to the gate, and exits only when the gate answers. While the worker is away, it keeps trying.
// It ignores the stop signal, which goes to the whole process group, because its exit would let the CLI send one more
// request. It connects from inside the gate's folder, whose path may be too long for a socket's name.
const CLIENT = [
  'process.on(process.env.SYSTOLE_STOP_SIGNAL, () => {})',
  'process.chdir(process.env.SYSTOLE_GATE)',
  `const ask = (input) => require("net").connect("${SOCKET_NAME}").on("data", () => process.exit()).on("error", () => {}).on("close", () => setTimeout(ask, 200, input)).end(input)`,
  'require("stream/consumers").buffer(process.stdin).then(ask)',
].join('; ');

/** Both CLIs accept this format. They go on after the timeout, so it is longer than SYSTOLE_DETACH_SEC can be. */
export const GATE_HOOK = {
  type: 'command',
  command: `exec "$SYSTOLE_NODE" -e '${CLIENT}'`,
  timeout: 100_000,
} as const;

/** Resolves to whether the CLI may continue. If not, its hook blocks until the CLI is stopped. */
type Admit = (hookInput: JsonObject) => Promise<boolean>;

type Gated = Pick<ProcessSpec, 'env' | 'sharedPaths' | 'onLive'>;

/** Listens on the gate's socket during `work`, which gets the fields that `GATE_HOOK` needs in the CLI's spec. */
export function withGate<Result>(
  {
    env,
    statePath,
    sharedPaths = [],
    stopSignal,
  }: Pick<Launch, 'env' | 'statePath' | 'sharedPaths'> & { stopSignal: NodeJS.Signals },
  admit: Admit,
  work: (gated: Gated) => Promise<Result>,
): Promise<Result> {
  async function listenIn(folder: string): Promise<Result> {
    let onLive = (): void => {};
    // After a restart, the usage is known only once the earlier output has been read again.
    const live = new Promise<void>((resolve) => {
      onLive = resolve;
    });
    const callers = new Set<Socket>();
    const server = createServer({ allowHalfOpen: true }, (caller) => {
      callers.add(caller.on('close', () => callers.delete(caller)));
      receive(caller, (hookInput) => live.then(() => admit(hookInput)));
    });
    const path = join(folder, SOCKET_NAME);
    mkdirSync(folder, PRIVATE_FOLDER);
    rmSync(path, { recursive: true, force: true });
    await withShortPath(path, (shortPath) => once(server.listen(shortPath), 'listening'));
    const variables = { SYSTOLE_GATE: folder, SYSTOLE_NODE: process.execPath, SYSTOLE_STOP_SIGNAL: stopSignal };
    try {
      return await work({ env: { ...env, ...variables }, sharedPaths: [...sharedPaths, folder], onLive });
    } finally {
      for (const caller of callers) caller.destroy();
      server.close();
    }
  }
  return statePath === undefined ? withScratchFolder(listenIn) : listenIn(join(statePath, 'gate'));
}

function receive(caller: Socket, admit: Admit): void {
  const lines = new JsonLines();
  let hookInput: JsonObject | null | undefined;
  caller
    .setEncoding('utf8')
    .on('data', (chunk: string) => {
      hookInput = lines.push(chunk)[0]?.event ?? hookInput;
    })
    .on('end', async () => {
      if (await admit(asJsonObject(hookInput ?? lines.flush()[0]?.event))) caller.end('\n');
    })
    // The hook was killed with its CLI, and needs no answer.
    .on('error', () => caller.destroy());
}
