// Describes a lane's runs and wakes in words, for tooltips and keyboard users.
import type { Lane } from '../data/records.ts';
import { clockTime, duration, plural } from '../text/format.ts';
import { errorTitle, label, reasonText } from '../text/words.ts';

export interface Mark {
  key: string;
  isRun: boolean;
  startMs: number;
  endMs: number;
  title: string;
  detail: string;
  runId: string | null;
}

const WAKE_TITLES = { answered: 'Wake', waiting: 'Wake, waiting', skipped: 'Skipped', dropped: 'Wake, never run' };

export function marksOf({ bars, ticks }: Lane, nowMs: number): Mark[] {
  const runs = bars.map(({ runId, status, errorCode, reason, startMs, endMs, count }) => ({
    key: runId,
    isRun: true,
    startMs,
    endMs: endMs ?? nowMs,
    title: `${label(status)}${count > 1 ? `, the worst of ${count} runs` : ''}`,
    detail: [
      errorCode ? errorTitle(errorCode) : reasonText(reason, 'woken'),
      clockTime(startMs),
      duration((endMs ?? nowMs) - startMs),
    ].join(' · '),
    runId,
  }));
  const wakes = ticks.map(({ atMs, fate, source, reason, runId, count }) => ({
    key: `${fate} ${atMs}`,
    isRun: false,
    startMs: atMs,
    endMs: atMs,
    title: `${WAKE_TITLES[fate]}${count > 1 ? `, the last of ${count}` : ''}`,
    detail: `${reasonText(reason, source)} · ${clockTime(atMs)}`,
    runId,
  }));
  return [...wakes, ...runs].sort((one, other) => one.startMs - other.startMs);
}

export function nearestMark(marks: Mark[], timeMs: number, reachMs: number): Mark | undefined {
  const distance = ({ startMs, endMs }: Mark): number => Math.max(startMs - timeMs, timeMs - endMs, 0);
  return marks.filter((mark) => distance(mark) <= reachMs).sort((one, other) => distance(one) - distance(other))[0];
}

export function summaryOf({ name, bars, ticks }: Lane): string {
  const sum = (marks: { count: number }[]): number => marks.reduce((total, { count }) => total + count, 0);
  const skipped = sum(ticks.filter(({ fate }) => fate === 'skipped'));
  return `${name}: ${plural(sum(bars), 'run')}, ${plural(skipped, 'skipped wake')}`;
}
