// A CLI sends its next request milliseconds after a tool ends, before the last reply's usage can be saved. Both CLIs
// wait for their hooks, so we install a hook that blocks on a socket (the gate) until the budget is checked.
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { JsonLines } from './lines.ts';
import { withScratchFolder } from './scratch.ts';

// Sends the hook's input to the gate, and exits when the connection closes. It ignores the stop signal, which goes to
// the whole process group, because its exit would let the CLI send one more request.
const CLIENT = [
  'process.on(process.env.SYSTOLE_STOP_SIGNAL, () => {})',
  'const gate = require("net").connect(process.env.SYSTOLE_GATE)',
  'gate.on("error", () => process.exit()).on("close", () => process.exit()).resume()',
  'process.stdin.pipe(gate)',
].join('; ');

/** Both CLIs accept this format. The timeout, in seconds, is longer than a worker's lease. */
export const GATE_HOOK = { type: 'command', command: `exec "$SYSTOLE_NODE" -e '${CLIENT}'`, timeout: 600 } as const;

/** Resolves to whether the CLI may continue. If not, its hook blocks until the CLI is stopped. */
type Admit = (hookInput: JsonObject) => Promise<boolean>;

/** Listens on the gate's socket during `work`, which gets the variables that `GATE_HOOK` needs. */
export function withGate<Result>(
  stopSignal: NodeJS.Signals,
  admit: Admit,
  work: (env: Record<string, string>) => Promise<Result>,
): Promise<Result> {
  return withScratchFolder(async (folder) => {
    const path = join(folder, 'gate');
    const callers = new Set<Socket>();
    const server = createServer({ allowHalfOpen: true }, (caller) => {
      callers.add(caller.on('close', () => callers.delete(caller)));
      receive(caller, admit);
    });
    await once(server.listen(path), 'listening');
    try {
      return await work({ SYSTOLE_GATE: path, SYSTOLE_NODE: process.execPath, SYSTOLE_STOP_SIGNAL: stopSignal });
    } finally {
      for (const caller of callers) caller.destroy();
      server.close();
    }
  });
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
      if (await admit(asJsonObject(hookInput ?? lines.flush()[0]?.event))) caller.end();
    })
    // The hook was killed with its CLI, and needs no answer.
    .on('error', () => caller.destroy());
}
