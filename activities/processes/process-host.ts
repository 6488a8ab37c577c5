// The process host is a small process, one for each worker, that starts the agents' programs and kills them if the
// worker dies. As their parent, it knows each one from its first instant. It also forks much faster than the large
// worker, whose event loop a fork would block.

import { spawn } from 'node:child_process';
import { killTree } from './kill-tree.ts';
import { notStarted } from './start-problems.ts';
import { type SupervisedProcess, superviseProcess } from './supervised-process.ts';
import { newRunTag } from './tags.ts';
import type { FromHost, Launch, OutputStream, ProcessHostSettings, ToHost } from './types.ts';

// The reaper is a shell, so it survives a `kill -9` of every Node process. It reads the current run tags from the host.
// When the pipe closes, it starts a new host to kill those runs. Paths are passed in its environment, so that a search
// of command lines for Node or Systole does not match it.
const REAPER_SCRIPT =
  'while read -r line; do tags=$line; done; [ -z "$tags" ] || exec "$NODE" "$HOST" "$SETTINGS" $tags';

interface Child extends SupervisedProcess {
  tag: string;
  onAck: Partial<Record<OutputStream, () => void>>;
}

const [settings = '', ...orphanTags] = process.argv.slice(2);
const { ownerTag, tagging }: ProcessHostSettings = JSON.parse(settings);

// With tags as arguments, this process was started by a reaper, only to kill those runs.
if (orphanTags.length > 0) {
  await Promise.all(orphanTags.map((tagPrefix) => killTree({ tagPrefix }, tagging)));
  process.exit();
}

const setReaperTags = startReaper();
const children = new Map<number, Child>();
let leaseTimer: NodeJS.Timeout | undefined;
let hasLeaseExpired = false;

function send(message: FromHost): void {
  // This fails only if the worker is gone, which `disconnect` handles.
  process.send?.(message, () => {});
}

function warn(fields: object, message: string): void {
  send({ type: 'warning', fields, message });
}

/** Returns a function that replaces the runs to kill. The tags are in the pipe when that function returns. */
function startReaper(): (runTags: string[]) => void {
  const [NODE, HOST, SETTINGS] = process.argv;
  const shell = spawn('/bin/sh', ['-c', REAPER_SCRIPT], {
    detached: true,
    env: { PATH: process.env.PATH, NODE, HOST, SETTINGS },
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const onFailure = ({ message }: Error): void => warn({ cause: message }, 'The process host has no reaper.');
  shell.on('error', onFailure);
  shell.stdin.on('error', onFailure);
  return (runTags) => void shell.stdin.write(`${runTags.join(' ')}\n`);
}

async function run(id: number, launch: Launch): Promise<void> {
  if (hasLeaseExpired) {
    const message = "The worker's lease has expired, so it cannot start programs. Check that it can reach PostgreSQL.";
    return send({ type: 'ended', id, end: notStarted('spawn_failed', message) });
  }
  const tagsInUse = [...children.values()].map((child) => child.tag);
  const tag = newRunTag(ownerTag, tagsInUse);
  setReaperTags([...tagsInUse, tag]);
  const onAck: Child['onAck'] = {};
  const deliver = (stream: OutputStream, chunk: string): Promise<void> =>
    new Promise((resolve) => {
      onAck[stream] = resolve;
      send({ type: 'output', id, stream, chunk });
    });

  const supervised = superviseProcess(launch, { tag, tagging, deliver, warn });
  children.set(id, { ...supervised, tag, onAck });
  send({ type: 'ended', id, end: await supervised.ended });
  children.delete(id);
}

/** Kills by each run's tag and not the owner's, because a restarted worker may already have new runs. */
async function killAll(): Promise<void> {
  await Promise.all([...children.values()].map((child) => child.kill()));
}

async function cleanUp(): Promise<void> {
  await killAll();
  setReaperTags([]);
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
  if (children.size > 0)
    warn({ runs: children.size }, "The worker's lease expired, so its agents' processes were killed.");
  void killAll();
}

function handleMessage(message: ToHost): unknown {
  switch (message.type) {
    case 'start':
      return run(message.id, message.launch);
    case 'stop':
      return children.get(message.id)?.stop();
    case 'ack':
      return children.get(message.id)?.onAck[message.stream]?.();
    case 'renewal':
      return renewLease(message.validForMs);
    case 'kill_all':
      return killAll();
  }
}

process.on('message', handleMessage);
// The kernel closes the channel however the worker ends.
process.on('disconnect', () => cleanUp().finally(() => process.exit()));
// A service manager signals all of a unit's processes at once, but the worker needs its host while it drains.
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => {});
send({ type: 'ready' });
