// An ACP agent that plays the script in its SCRIPT variable. It copies each line that it reads to stderr.
import { once } from 'node:events';
import { createInterface } from 'node:readline';

const script = JSON.parse(process.env.SCRIPT);
const answers = new Map();
const print = async (text) => process.stdout.write(text) || once(process.stdout, 'drain');
const send = (message) => print(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
const update = (update) => send({ method: 'session/update', params: { sessionId: 's', update } });
const say = (text) => update({ sessionUpdate: 'agent_message_chunk', content: { type: 'text', text } });
const forever = () => new Promise(() => setInterval(() => {}, 1000));

const RESULTS = {
  initialize: { protocolVersion: 1, agentCapabilities: { loadSession: true, mcpCapabilities: { http: true } } },
  'session/new': { sessionId: 'new' },
  'session/prompt': { stopReason: 'end_turn' },
};

function ask(request) {
  const id = answers.size;
  return new Promise((resolve) => answers.set(id, resolve) && send({ id, ...request }));
}

async function act(step) {
  do {
    if (step.print) await print(step.print.repeat(step.times ?? 1));
    if (step.say) await say(step.say);
    if (step.update) await update(step.update);
    if (step.ask) await ask(step.ask);
  } while (step.repeats);
  if (step.exit !== undefined) process.exit(step.exit);
  if (step.waitsFor) await new Promise((resolve) => answers.set(step.waitsFor, resolve));
  if (step.hangs) await forever();
}

async function answer({ id, method }) {
  // A list has one entry for each time that the method is called.
  const entry = Array.isArray(script[method]) ? script[method].shift() : script[method];
  const { steps = method === 'session/prompt' ? [{ say: 'Done.' }] : [], error, result } = entry ?? {};
  for (const step of steps) await act(step);
  await send(error ? { id, error } : { id, result: { ...RESULTS[method], ...result } });
}

for await (const line of createInterface({ input: process.stdin })) {
  process.stderr.write(`${line}\n`);
  const message = JSON.parse(line);
  if (message.method && 'id' in message) void answer(message);
  else answers.get(message.method ?? message.id)?.();
}
if (script.staysAlive) await forever();
