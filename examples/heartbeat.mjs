// All that an agent needs of Systole: what it was told about this run, and a way to call the API.
import { readFileSync } from 'node:fs';

export const context = JSON.parse(readFileSync(process.env.SYSTOLE_CONTEXT_FILE, 'utf8'));
export const company = `/companies/${context.companyId}`;

/** Gives undefined for the one refusal that the caller expects, and throws for any other. */
export async function api(method, path, body, { expect } = {}) {
  const response = await fetch(`${process.env.PAPERCLIP_API_URL}/api${path}`, {
    method,
    headers: { authorization: `Bearer ${process.env.PAPERCLIP_API_KEY}`, 'content-type': 'application/json' },
    body: body && JSON.stringify(body),
  });
  const answer = await response.json();
  if (response.ok) return answer;
  if (response.status !== expect) throw new Error(`${method} ${path}: ${answer.error}`);
}

/** Shows live on the dashboard and in the terminal: neutral, blue, green, yellow or red. */
export const status = (color, message) => api('POST', `/heartbeat-runs/${context.runId}/status`, { color, message });

/** Undefined when the issue is another agent's, or closed. Never try again: take other work. */
export function checkOut(issue) {
  const expectedStatuses = ['backlog', 'todo', 'blocked'];
  return api('POST', `/issues/${issue.id}/checkout`, { agentId: context.agentId, expectedStatuses }, { expect: 409 });
}

export const report = (issue, status, comment) => api('PATCH', `/issues/${issue.id}`, { status, comment });

export async function readDocument(issue, key) {
  return (await api('GET', `/issues/${issue.id}/documents/${key}`, undefined, { expect: 404 }))?.body;
}

export function writeDocument(issue, key, body) {
  return api('PUT', `/issues/${issue.id}/documents/${key}`, { format: 'markdown', body });
}

/** The issue that the wake names comes first, and then the inbox's own order. */
export async function pickIssue() {
  const inbox = await api('GET', '/agents/me/inbox-lite');
  return inbox.find(({ id }) => id === context.issueId) ?? inbox.find(({ actionable }) => actionable);
}
