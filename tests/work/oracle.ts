// Decides from the raw rows whether an issue is stranded. It shares no code with `whatComesNext`.
import type { Company } from './simulation.ts';
import type { World } from './world.ts';

const isOpen = ({ status }) => status !== 'done' && status !== 'cancelled';
const needsWork = (issue) => isOpen(issue) && issue.status !== 'backlog' && issue.assigneeAgentId !== null;

export async function readRows({ db }: World, company: Company) {
  const where = { companyId: company.id };
  const [issues, agents, runs, deferredWakes, blockers, tasks, attention] = await Promise.all([
    db.issue.findMany({ where, orderBy: { position: 'asc' } }),
    db.agent.findMany({ where }),
    db.run.findMany({ where: { ...where, finishedAt: null }, omit: { contextSnapshot: true } }),
    db.wake.findMany({ where: { ...where, isDeferred: true }, include: { run: { select: { issueId: true } } } }),
    db.blocker.findMany({ where }),
    db.scheduledTask.findMany({ where }),
    company.attention(),
  ]);
  return { issues, agents, runs, deferredWakes, blockers, tasks, attention };
}

/** The issues for which no agent will wake, and about which the board is not told. */
export function findStranded(rows) {
  return findUnaccounted(rows, (issue, agent) => willWake(rows, issue, agent));
}

/** For a company that has come to rest, where every issue that is still open must be the board's. */
export function findUnshown(rows) {
  return findUnaccounted(rows, () => false);
}

/** The issues that the board is told are stalled, although a run is coming. */
export function findFalseAlarms(rows) {
  const isStalled = ({ id }) => rows.attention.some(({ kind, issueId }) => kind === 'stalled' && issueId === id);
  return rows.issues.filter((issue) => isStalled(issue) && hasRun(rows, issue)).map(({ identifier }) => identifier);
}

function findUnaccounted(rows, isComing) {
  const accounted = new Set<string>();
  const isAccounted = (issue) => {
    const agent = rows.agents.find(({ id }) => id === issue.assigneeAgentId);
    const rowsForPerson = rows.attention.filter(({ kind }) => kind !== 'alert');
    if (rowsForPerson.some(({ issueId }) => issueId === issue.id)) return true;
    if (agent.status === 'terminated') return false;
    const isAgentShown = rowsForPerson.some(({ issueId, agentId }) => !issueId && agentId === agent.id);
    if (agent.status === 'paused' && isAgentShown && hasWork(rows, issue, agent)) return true;
    return isComing(issue, agent) || awaitedBy(rows, issue).some(({ id }) => accounted.has(id));
  };
  // An issue may wait for another, so the set grows until it is stable. Issues that wait in a circle stay outside.
  const open = rows.issues.filter(needsWork);
  for (let size = -1; size < accounted.size; ) {
    size = accounted.size;
    for (const issue of open) if (isAccounted(issue)) accounted.add(issue.id);
  }
  return open.filter(({ id }) => !accounted.has(id)).map(({ identifier }) => identifier);
}

function willWake(rows, issue, agent) {
  const isRunning = rows.runs.some(
    ({ id, status, issueId }) => status === 'running' && (issueId === issue.id || id === issue.checkoutRunId),
  );
  const hasFollowUp = rows.tasks.some(({ kind, subjectId }) => kind === 'followUp' && subjectId === issue.id);
  return isRunning || hasFollowUp || (agent.status !== 'paused' && hasWork(rows, issue, agent));
}

/** True if the assignee will come to the issue whenever it may run. */
function hasWork(rows, issue, agent) {
  const isDeferred = rows.deferredWakes.some(
    ({ agentId, issueId, run }) => agentId === agent.id && (run?.issueId ?? issueId) === issue.id,
  );
  return hasRun(rows, issue) || isDeferred || isFoundByTimer(rows, issue, agent);
}

function hasRun({ runs }, issue) {
  return runs.some(
    ({ agentId, issueId, holdReason }) =>
      agentId === issue.assigneeAgentId && issueId === issue.id && !['blockers', 'recovery'].includes(holdReason),
  );
}

function isFoundByTimer(rows, issue, agent) {
  return agent.runtimeConfig.heartbeat?.intervalSec > 0 && issue.status !== 'in_review' && !isBlocked(rows, issue);
}

function blockersOf({ issues, blockers }, issue) {
  return issues.filter(
    ({ id, status }) =>
      status !== 'done' && blockers.some(({ issueId, blockerId }) => issueId === issue.id && blockerId === id),
  );
}

const isBlocked = (rows, issue) => blockersOf(rows, issue).length > 0;

function awaitedBy(rows, issue) {
  if (isBlocked(rows, issue)) return blockersOf(rows, issue);
  return rows.issues.filter((child) => child.parentId === issue.id && isOpen(child));
}
