/**
 * The warden: a small process, one for each worker, that starts the agents' programs and outlives the worker just long
 * enough to kill them. As their parent it knows of each from the instant it exists, and a fork costs it a fraction of
 * what it would cost the worker, whose event loop would stand still meanwhile.
 */

import { killFamily } from './kill-family.ts';
import type { FromHost, Launch, OutputStream, ProcessHostSettings, ToHost } from './messages.ts';
import { startReaper } from './reaper.ts';
import { notStarted } from './start-problems.ts';
import { type SupervisedProcess, superviseProcess } from './supervised-process.ts';
import { newRunTag } from './tags.ts';

interface Ward extends SupervisedProcess {
  tag: string;
  onTaken: Partial<Record<OutputStream, () => void>>;
}

const [settings = '', ...orphanTags] = process.argv.slice(2);
const { ownerTag, tagging }: ProcessHostSettings = JSON.parse(settings);

// Started by the reaper of a warden that was killed, for this alone.
if (orphanTags.length > 0) {
  await Promise.all(orphanTags.map((tagPrefix) => killFamily({ tagPrefix }, tagging)));
  process.exit();
}

const reaper = startReaper(({ message }) => warn({ cause: message }, 'The warden has no reaper.'));
const wards = new Map<number, Ward>();
let leaseTimer: NodeJS.Timeout | undefined;
let hasLeaseLapsed = false;

function send(message: FromHost): void {
  // It fails only when the worker is gone, which `disconnect` deals with.
  process.send?.(message, () => {});
}

function warn(fields: object, message: string): void {
  send({ type: 'warning', fields, message });
}

async function run(id: number, launch: Launch): Promise<void> {
  if (hasLeaseLapsed) {
    const message = "The worker's lease has lapsed, so it may start nothing. Check that it can reach PostgreSQL.";
    return send({ type: 'ended', id, end: notStarted('spawn_failed', message) });
  }
  const tagsInUse = [...wards.values()].map((ward) => ward.tag);
  const tag = newRunTag(ownerTag, tagsInUse);
  reaper.entrust([...tagsInUse, tag]);
  const onTaken: Ward['onTaken'] = {};
  const deliver = (stream: OutputStream, chunk: string): Promise<void> =>
    new Promise((resolve) => {
      onTaken[stream] = resolve;
      send({ type: 'output', id, stream, chunk });
    });

  const supervised = superviseProcess(launch, { tag, tagging, deliver, warn });
  wards.set(id, { ...supervised, tag, onTaken });
  send({ type: 'ended', id, end: await supervised.ended });
  wards.delete(id);
}

/** By each run's tag and not the owner's, since the owner's next life may already have runs of its own. */
async function killAll(): Promise<void> {
  await Promise.all([...wards.values()].map((ward) => ward.kill()));
}

async function leave(): Promise<void> {
  await killAll();
  reaper.entrust([]);
}

function renewLease(validForMs: number): void {
  clearTimeout(leaseTimer);
  hasLeaseLapsed = false;
  if (validForMs > 0) leaseTimer = setTimeout(lapse, validForMs);
  else lapse();
}

function lapse(): void {
  hasLeaseLapsed = true;
  send({ type: 'lapsed' });
  if (wards.size > 0) warn({ runs: wards.size }, "The worker's lease lapsed, so its agents' processes were killed.");
  void killAll();
}

function obey(message: ToHost): unknown {
  switch (message.type) {
    case 'start':
      return run(message.id, message.launch);
    case 'stop':
      return wards.get(message.id)?.stop();
    case 'taken':
      return wards.get(message.id)?.onTaken[message.stream]?.();
    case 'renewal':
      return renewLease(message.validForMs);
    case 'kill_all':
      return killAll();
  }
}

process.on('message', obey);
// The kernel closes the channel however the worker ends.
process.on('disconnect', () => leave().finally(() => process.exit()));
// A service manager signals every process of a unit at once, and the worker still needs its warden to drain.
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => {});
send({ type: 'ready' });
