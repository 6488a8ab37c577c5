// The process host is a small process that starts the agents' programs for one worker. As their parent, it knows each
// one from its first instant. It also forks much faster than the large worker, whose event loop a fork would block.
// When the worker goes, the host stays for as long as it has kept processes, and a later worker attaches to them.

import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, Socket } from 'node:net';
import { startApiRelay } from './api-relay.ts';
import { HostedProcess } from './hosted-process.ts';
import { killTree } from './kill-tree.ts';
import { type FromHost, HOST_PROTOCOL, openChannel, type ProcessHostSettings, type ToHost } from './protocol.ts';
import { startReaper } from './reaper.ts';
import { withShortPath } from './socket-path.ts';
import { notStarted } from './start-problems.ts';

/** The socket to the worker that started this host. */
const FIRST_WORKER_FD = 3;

const [settings = '', ...orphanTags] = process.argv.slice(2);
const { tagging, socketPath, detachMs, maxSpoolBytes }: ProcessHostSettings = JSON.parse(settings);

// With tags as arguments, this process was started by a reaper, only to kill those runs.
if (orphanTags.length > 0) {
  await Promise.all(orphanTags.map((tagPrefix) => killTree({ tagPrefix }, tagging)));
  process.exit();
}

const setReaperTags = startReaper(({ message }) => warn({ cause: message }, 'The process host has no reaper.'));
const processes = new Map<string, HostedProcess>();
let worker: { socket: Socket; send(message: FromHost): void } | undefined;
let apiUrl: string | undefined;
let leaseTimer: NodeJS.Timeout | undefined;
let detachTimer: NodeJS.Timeout | undefined;
let hasLeaseExpired = false;

function send(message: FromHost): void {
  worker?.send(message);
}

function warn(fields: object, message: string): void {
  send({ type: 'warning', fields, message });
}

/** A home has one worker at a time, so a new connection means that the last worker is gone. */
function meetWorker(socket: Socket): void {
  worker?.socket.destroy();
  if (worker) detachAll();
  clearTimeout(detachTimer);
  worker = { socket, send: openChannel(socket, handleMessage) };
  // The kernel closes the socket however the worker ends.
  socket.on('close', () => {
    if (worker?.socket !== socket) return;
    detachAll();
    detachTimer = setTimeout(killAll, detachMs);
    exitIfUnneeded();
  });
  const living = [...processes].filter(([, { isKilled }]) => !isKilled);
  const tagsByRef = Object.fromEntries(living.map(([ref, { tag }]) => [ref, tag]));
  send({ type: 'hello', protocol: HOST_PROTOCOL, relayUrl, tagsByRef });
}

function detachAll(): void {
  worker = undefined;
  for (const hosted of processes.values()) hosted.detach();
}

function exitIfUnneeded(): void {
  if (worker || processes.size > 0) return;
  setReaperTags([]);
  if (socketPath) rmSync(socketPath, { force: true });
  process.exit();
}

async function run({ ref, tag, launch }: ToHost & { type: 'start' }): Promise<void> {
  if (hasLeaseExpired) {
    const message = "The worker's lease has expired, so it cannot start programs. Check that it can reach PostgreSQL.";
    return send({ type: 'ended', ref, end: notStarted('spawn_failed', message) });
  }
  setReaperTags([...[...processes.values()].map((hosted) => hosted.tag), tag]);
  const hosted = new HostedProcess(ref, launch, send, { tag, tagging, warn, maxSpoolBytes });
  processes.set(ref, hosted);
  const end = await hosted.ended;
  processes.delete(ref);
  send({ type: 'ended', ref, end });
  exitIfUnneeded();
}

function killAll(): void {
  for (const hosted of processes.values()) hosted.kill();
}

function renewLease(validForMs: number): void {
  clearTimeout(leaseTimer);
  hasLeaseExpired = false;
  if (validForMs > 0) leaseTimer = setTimeout(expireLease, validForMs);
  else expireLease();
}

function expireLease(): void {
  hasLeaseExpired = true;
  send({ type: 'lease_expired' });
  if (processes.size > 0)
    warn({ runs: processes.size }, "The worker's lease expired, so its agents' processes were killed.");
  killAll();
}

function handleMessage(message: ToHost): void {
  const hosted = 'ref' in message ? processes.get(message.ref) : undefined;
  if (message.type === 'start') void run(message);
  else if (message.type === 'renewal') renewLease(message.validForMs);
  else if (message.type === 'api_address') apiUrl = message.url;
  else if (message.type === 'attach') hosted?.attach(send);
  else if (message.type === 'ack') hosted?.acknowledge();
  else if (message.type === 'write') hosted?.write(message.text, message.key);
  else if (message.type === 'end_input') hosted?.endInput();
  else if (message.type === 'stop') hosted?.stop();
  else if (message.type === 'kill') hosted?.kill();
}

async function listenForLaterWorkers(path: string): Promise<void> {
  const server = createServer(meetWorker);
  await withShortPath(path, (shortPath) => once(server.listen(shortPath), 'listening')).catch((error) =>
    warn({ cause: String(error) }, "A restart will lose this worker's runs, because its home cannot hold a socket."),
  );
}

// A service manager signals all of a unit's processes at once, but the worker needs its host while it drains.
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => {});
const relayUrl = await startApiRelay(() => apiUrl);
meetWorker(new Socket({ fd: FIRST_WORKER_FD }));
if (socketPath) await listenForLaterWorkers(socketPath);
