import { agentIdOfWorkflow } from '../../../temporal/repair.ts';
import type { ExecutionRef } from '../../../temporal/replay/history.ts';
import type { Mismatch } from '../../../temporal/replay/replayer.ts';
import type { StoryLine } from '../../../temporal/replay/story.ts';
import { countOf, print, type Style, SYSTOLE, styled } from '../../terminal.ts';

export interface Report extends ExecutionRef {
  agentName: string | null;
  eventCount: number;
  story: StoryLine[];
  mismatch: Mismatch | null;
  isStuck: boolean;
  savedTo: string | null;
}

const IDLE_LINES_KEPT = 4;

const STYLE_OF_KIND: Partial<Record<StoryLine['kind'], Style>> = {
  books: 'dim',
  timer: 'dim',
  run: 'blue',
  hold: 'yellow',
  failure: 'red',
};

function titleOf({ agentName, workflowId, executionId }: Report): string {
  return `${agentName ? `${agentName}, ` : ''}${workflowId}, execution ${executionId}`;
}

export function printBriefly(report: Report): void {
  print(styled('green', 'Replays  '), titleOf(report), report.savedTo ? `, saved as ${report.savedTo}` : '');
}

/** The lines about `runId` are marked. */
export function printReport(report: Report, runId?: string): void {
  const { story, mismatch, savedTo } = report;
  print(styled('bold', titleOf(report)));
  let day = '';
  for (const { eventId, at, kind, text, runId: about } of withoutIdleStretches(story, mismatch?.eventId)) {
    if (!at.startsWith(`${day}T`)) {
      day = at.slice(0, 10);
      print(styled('dim', `  EVENT  ${day} UTC`));
    }
    const isMismatch = eventId !== null && eventId === mismatch?.eventId;
    const mark = isMismatch ? styled('red', '✗') : runId && about === runId ? '>' : ' ';
    // A time on the same day needs no date.
    const words = text.replace(new RegExp(`${day}T([\\d:]{8})\\.\\d+Z`, 'g'), '$1');
    const when = styled('dim', ` ${String(eventId ?? '-').padStart(5)}  ${at.slice(11, 23)}  `);
    const label = kind === 'books' ? 'activity' : kind;
    print(mark, when, styled(isMismatch ? 'red' : STYLE_OF_KIND[kind], `${label.padEnd(8)}  ${words}`));
  }
  print();
  if (mismatch) printMismatch(report, mismatch);
  else print(styled('green', `This build replays all ${countOf(report.eventCount, 'event')}.`));
  if (!mismatch && report.isStuck)
    print(`But its last task failed on a worker, which may run another build. "${SYSTOLE} doctor" says more.`);
  if (savedTo) print(`The history is saved as ${savedTo}.`);
  print();
}

/** An idle agent's history is mostly skipped beats. Only the two ends of a long series are printed. */
function withoutIdleStretches(story: StoryLine[], keptEventId: number | undefined): StoryLine[] {
  const isIdle = (line: StoryLine | undefined): boolean => line?.kind === 'timer' && line.eventId !== keptEventId;
  const offsets = Array.from({ length: 2 * IDLE_LINES_KEPT + 1 }, (_, index) => index - IDLE_LINES_KEPT);
  const isHidden = story.map((_, index) => offsets.every((offset) => isIdle(story[index + offset])));
  return story.flatMap((line, index) => {
    if (!isHidden[index]) return line;
    if (isHidden[index - 1]) return [];
    const count = isHidden.indexOf(false, index) - index;
    return count === 1 ? line : { ...line, eventId: null, text: `… ${count} more lines of timers, and no run` };
  });
}

function printMismatch({ workflowId }: Report, { eventId, eventType, cause, stack }: Mismatch): void {
  print(styled('red', `The code and the history differ at event ${eventId} (${eventType}).`));
  print(`  ${cause}`);
  for (const frame of stack) print(styled('dim', `    ${frame}`));
  print(
    stack.length > 0
      ? "This build's workflow code throws there. Fix it, or go back to a build that replays."
      : 'This build does something else there than the build that wrote the history. Go back to that build, or guard the change with patched().',
  );
  if (agentIdOfWorkflow(workflowId))
    print(`If the workflow is stuck, "${SYSTOLE} doctor --fix" rebuilds it and loses no wake. See docs/replay.md.`);
}
