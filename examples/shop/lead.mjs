// A lead agent. It splits a feature into child issues, and closes it when they are merged.
import { api, checkOut, company, context, pickIssue, report, status } from '../heartbeat.mjs';
import { FEATURE, TASKS } from './work.mjs';

const issue = await pickIssue();
if (issue && (await checkOut(issue))) await lead(issue);

async function lead(feature) {
  if (feature.title !== FEATURE) return report(feature, 'blocked', `I am a script, and I know only "${FEATURE}".`);
  const children = await api('GET', `${company}/issues?parentId=${feature.id}`);
  if (children.length === 0) return split(feature);
  const open = children.filter(({ status }) => status !== 'done' && status !== 'cancelled');
  if (open.length > 0) return report(feature, 'in_progress', `Still waiting for ${open[0].identifier}.`);
  await report(feature, 'done', 'Every part is closed.');
  await status('green', `Closed ${feature.identifier}`);
}

async function split(feature) {
  const agents = await api('GET', `${company}/agents`);
  const coders = agents.filter(({ reportsTo, role }) => reportsTo === context.agentId && role === 'engineer').reverse();
  const parts = [];
  for (const [index, { title, needsTheOthers }] of TASKS.entries()) {
    const blockedByIssueIds = needsTheOthers ? parts.map(({ id }) => id) : [];
    const assigneeAgentId = coders[index % coders.length].id;
    parts.push(await api('POST', `/issues/${feature.id}/children`, { title, assigneeAgentId, blockedByIssueIds }));
  }
  const identifiers = parts.map(({ identifier }) => identifier).join(', ');
  await report(feature, 'in_progress', `Split into ${identifiers}. The last one waits for the others.`);
  await status('green', `Split ${feature.identifier} into ${parts.length} issues`);
}
