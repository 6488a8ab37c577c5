// Does for one company what its workflows and a worker would do. Like them, it tries a held run again only after a
// signal or at the end of the hold, so a forgotten release leaves that run waiting.
import { vi } from 'vitest';
import { SYSTEM } from '../../core/actor.ts';
import { changeAgent } from '../../services/base/change.ts';
import { reportOfStop, stopRequestOf } from '../../services/records/runs/state.ts';
import { runBatch } from '../../services/use-cases/batches.ts';
import { finishRun } from '../../services/use-cases/run-end/finish.ts';
import { claimRun } from '../../services/use-cases/runs/claim.ts';
import { runTaskIfDue } from '../../services/use-cases/scheduled-tasks.ts';
import { fireBeat } from '../../services/use-cases/wakes/beat.ts';
import type { World } from './world.ts';

const MAX_ROUNDS_AT_ONE_TIME = 200;

/** `onStart` gets the plan of each run that is claimed. */
export function dispatcher({ services, db, worker, messages }: World, companyId: string, onStart) {
  const holds = new Map<string, { agentId: string; untilMs: number }>();
  const timers = new Map<string, { task; dueAtMs: number }>();
  let beatTimes: number[] = [];

  async function runTask(task) {
    const dueAtMs = await runTaskIfDue(services, task);
    const key = `${task.kind}:${task.subjectId}`;
    if (dueAtMs === null) timers.delete(key);
    else timers.set(key, { task, dueAtMs });
  }

  async function receive(message) {
    if (message.kind === 'schedule') await runTask(message.task);
    if (message.kind === 'wake') holds.delete(message.runId);
    if (message.kind === 'refresh')
      for (const [runId, { agentId }] of holds) if (agentId === message.agentId) holds.delete(runId);
    if (message.kind === 'batch') for (let { job } = message; job; ) job = await runBatch(services, companyId, job);
  }

  /** Takes the agent's next step, and returns false if it has none. */
  async function advance({ id: agentId, status, nextHeartbeatAt }, runs) {
    const agent = { id: agentId, companyId };
    if (nextHeartbeatAt && nextHeartbeatAt <= new Date()) {
      await fireBeat(services, agent, nextHeartbeatAt.getTime());
      return true;
    }
    const running = runs.find((run) => run.status === 'running');
    const stop = running && stopRequestOf(running);
    if (stop) await changeAgent(services, SYSTEM, agent, (change) => finishRun(change, running.id, reportOfStop(stop)));
    if (running) return Boolean(stop);
    const next = runs.find(({ id }) => (holds.get(id)?.untilMs ?? 0) <= Date.now());
    if (!next || (status !== 'idle' && status !== 'error')) return false;
    holds.delete(next.id);
    const result = await claimRun(services, { agentId, companyId, runId: next.id }, worker);
    if (result.kind === 'held') holds.set(next.id, { agentId, untilMs: result.retryAtMs ?? Number.POSITIVE_INFINITY });
    if (result.kind === 'claimed') await onStart(result.plan);
    return true;
  }

  /** Does everything that is due now. */
  async function settle() {
    for (let round = 0; round < MAX_ROUNDS_AT_ONE_TIME; round++) {
      for (const message of messages.splice(0)) await receive(message);
      for (const { task, dueAtMs } of [...timers.values()]) if (dueAtMs <= Date.now()) await runTask(task);
      const agents = await db.agent.findMany({ where: { companyId }, orderBy: { position: 'asc' } });
      const runs = await db.run.findMany({
        where: { companyId, finishedAt: null },
        select: { id: true, agentId: true, status: true, stopRequest: true },
        orderBy: [{ rank: 'asc' }, { position: 'asc' }],
      });
      let hasMoved = false;
      // An agent's step can change the others' rows, so each round takes one step.
      for (const agent of agents) {
        const own = runs.filter(({ agentId }) => agentId === agent.id);
        hasMoved ||= await advance(agent, own);
      }
      beatTimes = agents.flatMap(({ nextHeartbeatAt }) => nextHeartbeatAt?.getTime() ?? []);
      if (!hasMoved && messages.length === 0) return;
    }
    throw new Error('Runs keep starting, and no time passes between them.');
  }

  /** Moves the clock forward, and stops at each time when something is due. */
  async function pass(durationMs: number) {
    const endMs = Date.now() + durationMs;
    await settle();
    while (Date.now() < endMs) {
      const times = [
        ...[...holds.values()].map(({ untilMs }) => untilMs),
        ...[...timers.values()].map(({ dueAtMs }) => dueAtMs),
        ...beatTimes,
      ];
      vi.setSystemTime(Math.min(endMs, ...times.filter((timeMs) => timeMs > Date.now())));
      await settle();
    }
  }

  return { settle, pass };
}
