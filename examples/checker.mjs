// An agent that follows the protocol's nine steps. Its only memory between runs is the issue's heartbeat summary.
import { api, checkOut, company, pickIssue, readDocument, report, status, writeDocument } from './heartbeat.mjs';
import { CHECKS, listPages } from './pages.mjs';

// 1. Who am I?
const me = await api('GET', '/agents/me');

// 2. Did an approval wake me?
const approvalId = process.env.PAPERCLIP_APPROVAL_ID;
const approval = approvalId && (await api('GET', `/approvals/${approvalId}`));

// 3 and 4. What is my work, and which comes first?
const issue = approval ? (await api('GET', `/approvals/${approvalId}/issues`))[0] : await pickIssue();
const isAffordable = !me.budget.criticalOnly || issue?.priority === 'critical';

// 5. Check it out.
if (issue && isAffordable && (await checkOut(issue))) await workOn(issue);
else await status('neutral', isAffordable ? 'Nothing to do' : 'The budget is nearly spent, so I do only critical work');

async function workOn(issue) {
  // 6. Read the issue, my own summary, and the new comments.
  const { issue: task, commentCursor } = await api('GET', `/issues/${issue.id}/heartbeat-context`);
  const summary = JSON.parse((await readDocument(issue, 'heartbeat-summary')) ?? '{}');
  const cursor = summary.lastCommentIdRead ? `&after=${summary.lastCommentIdRead}` : '';
  for (const comment of await api('GET', `/issues/${issue.id}/comments?order=asc${cursor}`))
    if (comment.authorAgentId !== me.id) console.log(`New comment: ${comment.body}`);
  const problems = (await readDocument(issue, 'report'))?.match(/^- .*/gm) ?? [];
  if (approval) return handOver(task, problems);

  // 7. Do a small amount of work. With many pages, do one check in each run. The timer starts the next run.
  const named = listPages().filter((page) => task.description?.includes(page));
  const pages = named.length > 0 ? named : listPages();
  const openItems = summary.openItems ?? Object.keys(CHECKS);
  const workCompleted = [];
  for (const name of openItems.splice(0, pages.length > 1 ? 1 : Infinity)) {
    await status('blue', `Checking ${name} for ${issue.identifier}`);
    const findings = pages.flatMap((page) => check(name, page));
    problems.push(...findings.filter(({ isValid }) => !isValid).map(({ line }) => line));
    workCompleted.push(`Checked ${name}: ${findings.length}.`);
  }

  // 8. Report, and leave a summary for the next run.
  const outcome = [...workCompleted, `Problems found: ${problems.length}.`].join(' ');
  await writeDocument(issue, 'report', problems.join('\n') || 'No problem found.');
  await writeDocument(issue, 'heartbeat-summary', {
    workCompleted,
    openItems,
    lastCommentIdRead: commentCursor.latestCommentId,
  });
  if (openItems.length > 0) {
    await report(issue, 'in_progress', `${outcome} Left for the next run: ${openItems.join(', ')}.`);
    await status('yellow', `${outcome} More on the next beat`);
  } else if (task.parentId) await askForSignOff(issue, outcome);
  else {
    await report(issue, 'done', outcome);
    await status(problems.length > 0 ? 'red' : 'green', outcome);
  }
}

function check(name, page) {
  const findings = CHECKS[name](page).map((each) => ({ ...each, line: `- In \`${page}\`, ${each.subject} is broken` }));
  const broken = findings.filter(({ isValid }) => !isValid);
  console.log([`${page}: ${findings.length} checked`, ...broken.map(({ line }) => line)].join('\n'));
  return findings;
}

/** A subtask of a review is closed only after the board approves it. */
async function askForSignOff(issue, summary) {
  const approvals = await api('GET', `/issues/${issue.id}/approvals`);
  const payload = { title: `Sign off the report of ${issue.identifier}`, summary };
  const sentBack = approvals.find(({ status }) => status === 'revision_requested');
  if (sentBack) await api('POST', `/approvals/${sentBack.id}/resubmit`, { payload });
  else if (!approvals.some(({ status }) => status === 'pending'))
    await api('POST', `${company}/approvals`, { type: 'request_board_approval', payload, issueIds: [issue.id] });
  await report(issue, 'blocked', `${summary} The report waits for the board's sign-off.`);
  await status('yellow', "Waiting for the board's sign-off");
}

async function handOver(issue, problems) {
  if (approval.status === 'revision_requested') {
    await writeDocument(issue, 'report', 'No problem found.');
    await writeDocument(issue, 'heartbeat-summary', { openItems: Object.keys(CHECKS) });
    await report(issue, 'in_progress', 'The board sent the report back, so the checks start over.');
    return status('yellow', 'Starting over on the next beat');
  }
  if (approval.status !== 'approved') {
    await report(issue, 'cancelled', 'The board rejected the report.');
    return status('red', 'The report was rejected');
  }
  // 9. Delegate what is not my job.
  const [manager] = me.chainOfCommand;
  await api('POST', `${company}/issues`, {
    title: `Triage the report of ${issue.identifier}`,
    description: problems.join('\n'),
    parentId: issue.parentId,
    assigneeAgentId: manager.id,
  });
  await report(issue, 'done', `The board signed the report off, and ${manager.name} has it for triage.`);
  await status('green', `Signed off, and handed to ${manager.name}`);
}
