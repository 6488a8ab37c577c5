import { isJsonObject, type JsonObject, maybeParseJson } from './json.ts';
import type { IssueStatus } from './vocabulary.ts';

export const HEARTBEAT_SUMMARY_KEY = 'heartbeat-summary';

/** The fields that the server sets. They override the agent's values. */
interface SummaryStamp {
  lastHeartbeatAt: string;
  lastRunId: string | null;
  currentStatus: IssueStatus;
}

const BLANK = { workCompleted: [], openItems: [], keyDecisions: [], lastCommentIdRead: null, blockers: [] };

export function parseSummary(body: string): JsonObject | undefined {
  const value = maybeParseJson(body.trim());
  return isJsonObject(value) ? value : undefined;
}

/** An omitted field keeps its value. `workCompleted` and `keyDecisions` are appended to, without duplicates. */
export function rollForward(previous: JsonObject, given: JsonObject, stamp: SummaryStamp): JsonObject {
  const summary: JsonObject = { ...stamp, ...BLANK, ...previous, ...given, ...stamp };
  return {
    ...summary,
    workCompleted: extend(previous.workCompleted, given.workCompleted),
    openItems: asList(summary.openItems),
    keyDecisions: extend(previous.keyDecisions, given.keyDecisions),
    blockers: asList(summary.blockers),
  };
}

function extend(earlier: unknown, later: unknown): unknown[] {
  const entries = [...asList(earlier), ...asList(later)];
  return [...new Map(entries.map((entry) => [JSON.stringify(entry), entry])).values()];
}

function asList(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value ? [value] : [];
}
