// A lead agent. It finds the pages that changed since its last review, and asks the Checker to check them.
import {
  api,
  checkOut,
  company,
  context,
  pickIssue,
  readDocument,
  report,
  status,
  writeDocument,
} from './heartbeat.mjs';
import { describe, fingerprint, listPages } from './pages.mjs';

const REVIEW = 'Review the docs';

const [goal] = await api('GET', `${company}/goals`);
const checker = (await api('GET', `${company}/agents`)).find(({ reportsTo }) => reportsTo === context.agentId);
const createIssue = (fields) => api('POST', `${company}/issues`, { goalId: goal?.id, ...fields });

// Several wakes can merge into one run, so handle each of them.
for (const { payload } of context.wakes) if (payload?.page) await checkOnePage(payload.page);
const issue = await pickIssue();
if (issue && (await checkOut(issue))) await (issue.title === REVIEW ? closeReview(issue) : triage(issue));
if (context.wakes.some(({ payload }) => !payload?.page && !payload?.issueId)) await lookForWork();

async function lookForWork() {
  await status('blue', 'Reading the docs and their history');
  const last = (await api('GET', `${company}/issues?parentId=null`)).find(({ title }) => title === REVIEW);
  const seen = JSON.parse((last && (await readDocument(last, 'fingerprints'))) ?? '{}');
  const now = Object.fromEntries(listPages().map((page) => [page, fingerprint(page)]));
  const changed = Object.keys(now).filter((page) => now[page] !== seen[page]);
  for (const page of Object.keys(now)) console.log(`${changed.includes(page) ? '*' : ' '} ${page}: ${describe(page)}`);
  if (changed.length === 0) return status('green', `No page has changed${last ? ` since ${last.identifier}` : ''}`);

  const review = await checkOut(await createIssue({ title: REVIEW }));
  const check = await delegate(changed, { title: 'Check the pages that changed', parentId: review.id });
  await writeDocument(review, 'fingerprints', JSON.stringify(now));
  await report(review, 'blocked', `Pages changed: ${changed.length}. Waiting for ${check.identifier}.`);
}

function checkOnePage(page) {
  if (listPages().includes(page)) return delegate([page], { title: `Check ${page}`, priority: 'high' });
  return status('red', `There is no page ${page}`);
}

async function delegate(pages, fields) {
  const description = pages.map((page) => `- \`${page}\`: ${describe(page)}`).join('\n');
  const check = await createIssue({ ...fields, description, assigneeAgentId: checker.id });
  console.log(`${check.identifier} "${check.title}" goes to ${checker.name}.`);
  await status('green', `Gave ${check.identifier} to ${checker.name}`);
  return check;
}

/** People fix the problems, so each one goes to the backlog. */
async function triage(issue) {
  const { description } = await api('GET', `/issues/${issue.id}`);
  const problems = description?.match(/(?<=^- ).*/gm) ?? [];
  for (const problem of problems) await createIssue({ title: problem, priority: 'low' });
  await report(issue, 'done', `Problems filed in the backlog: ${problems.length}.`);
  await status(problems.length > 0 ? 'yellow' : 'green', `Problems filed: ${problems.length}`);
}

async function closeReview(review) {
  const open = await api('GET', `${company}/issues?parentId=${review.id}&status=todo,in_progress,in_review,blocked`);
  if (open.length > 0) return report(review, 'blocked', `Still waiting for ${open[0].identifier}.`);
  await report(review, 'done', 'The review is over.');
  await status('green', `Closed ${review.identifier}`);
}
