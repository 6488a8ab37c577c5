// The steps of a random history. A step's numbers choose its agent and its issues among those that exist at that time.
import { expect } from 'vitest';
import { MINUTE_MS } from '../../core/time.ts';
import type { Api } from '../support/api.ts';

export const QUESTION = { kind: 'request_confirmation', payload: { prompt: 'May I go on?' } };
const STATUSES = ['backlog', 'todo', 'in_progress', 'in_review', 'blocked', 'done', 'cancelled'];

export const pick = (items, number: number) => items[number % items.length];
export const inMinutes = (minutes: number) => new Date(Date.now() + minutes * MINUTE_MS).toISOString();

/** A random request may be refused, but it may not break the server. */
export async function attempt(api: Api, method: string, path: string, body?: unknown) {
  const answer = await api.call(method, path, body);
  expect(answer.status, `${method} ${path}: ${JSON.stringify(answer.body)}`).toBeLessThan(500);
}

const patchIssue =
  (fieldsOf) =>
  ({ api, issue, ...scene }) =>
    attempt(api, 'PATCH', `/issues/${issue.id}`, fieldsOf(scene));

/** The run works on its own issue, or on any other if it has none. */
const asRun =
  (method: string, suffix: string, bodyOf) =>
  ({ run, issue, ...scene }) =>
    run && attempt(run.api, method, `${run.issuePath ?? `/issues/${issue.id}`}${suffix}`, bodyOf(scene));

const create =
  (fieldsOf) =>
  ({ api, company, agent, ...scene }) =>
    attempt(api, 'POST', `${company.path}/issues`, { title: 'A task', assigneeAgentId: agent.id, ...fieldsOf(scene) });

/** Acts on one of the attention list's rows of this kind. */
const onRow =
  (kind: string, requestOf) =>
  ({ api, rows, number }) => {
    const row = pick(
      rows.attention.filter((row) => row.kind === kind),
      number,
    );
    return row && attempt(api, 'POST', ...requestOf(row, number));
  };

/** Each move with its weight. */
export const MOVES = {
  assign: [3, create(() => ({}))],
  assignBlocked: [2, create(({ issue }) => ({ blockedByIssueIds: [issue.id] }))],
  assignChild: [2, create(({ issue }) => ({ parentId: issue.id }))],
  reassign: [5, patchIssue(({ agent }) => ({ assigneeAgentId: agent.id }))],
  unassign: [1, patchIssue(() => ({ assigneeAgentId: null }))],
  setStatus: [4, patchIssue(({ number }) => ({ status: pick(STATUSES, number) }))],
  block: [2, patchIssue(({ other }) => ({ blockedByIssueIds: [other.id] }))],
  unblock: [1, patchIssue(() => ({ blockedByIssueIds: [] }))],
  adopt: [1, patchIssue(({ other }) => ({ parentId: other.id }))],
  orphan: [1, patchIssue(() => ({ parentId: null }))],
  mention: [2, patchIssue(({ agent }) => ({ comment: `@${agent.name}, please look.` }))],
  deleteIssue: [1, ({ api, issue }) => attempt(api, 'DELETE', `/issues/${issue.id}`)],
  wake: [1, ({ api, agent }) => attempt(api, 'POST', `${agent.path}/wakeup`)],
  pause: [3, ({ api, agent }) => attempt(api, 'POST', `${agent.path}/pause`)],
  resume: [2, ({ api, agent }) => attempt(api, 'POST', `${agent.path}/resume`)],
  dismiss: [
    1,
    ({ api, agent, number }) =>
      number % 2 ? attempt(api, 'DELETE', agent.path) : attempt(api, 'POST', `${agent.path}/terminate`),
  ],
  cancelRun: [1, ({ api, run }) => run && attempt(api, 'POST', `/heartbeat-runs/${run.id}/cancel`)],
  answer: [2, onRow('question', (row) => [`/issues/${row.issueId}/interactions/${row.interactionId}/accept`])],
  retry: [1, onRow('stalled', (row) => [`/heartbeat-runs/${row.runId}/retry`])],
  recover: [
    1,
    onRow('recovery', (row, number) => [
      `/heartbeat-runs/${row.runId}/recover`,
      { action: pick(['resume', 'accept', 'fail'], number) },
    ]),
  ],
  checkOut: [3, asRun('POST', '/checkout', () => ({}))],
  report: [3, asRun('PATCH', '', ({ number }) => ({ status: pick(STATUSES, number), comment: 'This is the news.' }))],
  ask: [2, asRun('POST', '/interactions', () => QUESTION)],
  followUp: [2, asRun('PATCH', '', () => ({ followUpAt: inMinutes(10) }))],
  waitForOther: [2, asRun('PATCH', '', ({ other }) => ({ blockedByIssueIds: [other.id] }))],
  delegate: [2, asRun('POST', '/children', ({ agent }) => ({ title: 'A part', assigneeAgentId: agent.id }))],
  wait: [3, ({ company, number }) => company.pass(pick([0.2, 1, 16], number) * MINUTE_MS)],
};
