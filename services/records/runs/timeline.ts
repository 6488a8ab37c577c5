import type { StatusUpdate } from '../../../core/adapters/protocol.ts';
import type { JsonObject } from '../../../core/json.ts';
import type { RunStatus } from '../../../core/vocabulary.ts';
import type { Run } from '../../../prisma/client.ts';
import type { ActivityEntry, Change } from '../../base/change.ts';

const LIFECYCLE: Record<RunStatus, StatusUpdate> = {
  queued: { message: 'Run queued', color: 'neutral' },
  running: { message: 'Run started', color: 'blue' },
  succeeded: { message: 'Run succeeded', color: 'green' },
  failed: { message: 'Run failed', color: 'red' },
  timed_out: { message: 'Run timed out', color: 'red' },
  cancelled: { message: 'Run cancelled', color: 'yellow' },
};

/** Puts the run's new status on its timeline and on the stream. */
export function announceRun(
  change: Change,
  run: Pick<Run, 'id' | 'agentId' | 'issueId' | 'status' | 'invocationSource' | 'errorCode'>,
  phase: 'queued' | 'started' | 'finished',
): void {
  const { id, agentId, issueId, status, invocationSource, errorCode } = run;
  change.publish(`heartbeat.run.${phase}`, 'heartbeat_run', id, {
    runId: id,
    agentId,
    issueId,
    status,
    invocationSource,
    errorCode,
  });
  announceStatus(change, run, LIFECYCLE[status], 'lifecycle', { phase, status, errorCode });
}

export function announceStatus(
  change: Change,
  run: Pick<Run, 'id' | 'agentId' | 'status'>,
  update: StatusUpdate,
  eventType: 'lifecycle' | 'status',
  payload?: JsonObject,
): void {
  change.addToTimeline(run.id, {
    eventType,
    stream: 'system',
    level: update.color === 'red' ? 'error' : 'info',
    ...update,
    payload,
  });
  change.publish('heartbeat.run.status', 'heartbeat_run', run.id, {
    runId: run.id,
    agentId: run.agentId,
    status: run.status,
    ...update,
  });
}

export function noteOnTimeline(change: Change, runId: string, message: string): void {
  change.addToTimeline(runId, { eventType: 'lifecycle', stream: 'system', level: 'info', message });
}

/** Adds an entry about a run to the activity log. */
export function recordRun(
  change: Change,
  { id, agentId }: Pick<Run, 'id' | 'agentId'>,
  entry: Omit<ActivityEntry, 'entityType' | 'entityId'>,
): void {
  change.record({ entityType: 'heartbeat_run', entityId: id, agentId, runId: id, ...entry });
}
