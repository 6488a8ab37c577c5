// A history has only ids, and records a merge only if it changes the run's position in the queue. The wake receipts in
// PostgreSQL add what asked for each run, and why.
import { truncate } from '../../../core/text.ts';
import { agentIdOfWorkflow } from '../../../temporal/repair.ts';
import { type Execution, maybeEndMs, msOf } from '../../../temporal/replay/history.ts';
import { type StoryLine, shortId } from '../../../temporal/replay/story.ts';
import { type Answer, type Api, unlessNotFound } from '../../client.ts';

type Receipt = Answer<'GET /wakeups/:wakeId'>;

export async function withReceipts(
  api: Api,
  { workflowId, events }: Execution,
  story: StoryLine[],
): Promise<StoryLine[]> {
  const agentId = agentIdOfWorkflow(workflowId);
  if (!agentId) return story;
  const [startMs, endMs] = [msOf(events[0]?.eventTime), maybeEndMs(events) ?? Infinity];
  const isInExecution = ({ requestedAt }: Receipt): boolean =>
    Date.parse(requestedAt) >= startMs && Date.parse(requestedAt) < endMs;
  const lines = story.map((line) => ({ ...line }));
  for (const runId of new Set(story.flatMap((line) => line.runId ?? []))) {
    const receipts = await api
      .list('GET /agents/:agentId/wakeups', { params: { agentId }, query: { runId } })
      .catch(unlessNotFound);
    const [first, ...merged] = receipts?.toReversed() ?? [];
    const queued = lines.find((line) => line.runId === runId && line.kind === 'signal');
    if (queued && first) queued.text = `${first.source}: run ${shortId(runId)} is queued${reasonOf(first)}`;
    for (const receipt of merged.filter(isInExecution)) addMerge(lines, runId, receipt);
  }
  return lines;
}

function addMerge(lines: StoryLine[], runId: string, receipt: Receipt): void {
  const joins = `${receipt.source} joins the queued run ${shortId(runId)}`;
  const text = `${joins}${reasonOf(receipt)}`;
  const signalled = lines.find((line) => line.text === joins && line.eventId !== null);
  if (signalled) {
    signalled.text = text;
    return;
  }
  // A signal is sent after its receipt is stored, so the one that queued the run may be later than this receipt.
  const queuedIndex = lines.findIndex((line) => line.runId === runId && line.kind === 'signal');
  const nextIndex = lines.findIndex((line, index) => index > queuedIndex && line.at > receipt.requestedAt);
  const index = nextIndex < 0 ? lines.length : nextIndex;
  lines.splice(index, 0, { eventId: null, at: receipt.requestedAt, kind: 'merge', text, runId });
}

function reasonOf({ reason }: Receipt): string {
  return reason ? ` ("${truncate(reason, 100)}")` : ' (no reason given)';
}
