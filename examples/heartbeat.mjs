// What any agent needs from Systole: the run's context, and a way to call the API.
import { readFileSync } from 'node:fs';

export const context = JSON.parse(readFileSync(process.env.SYSTOLE_CONTEXT_FILE, 'utf8'));
export const company = `/companies/${context.companyId}`;

/** Returns undefined for the error status `expect`, and throws for any other error. */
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

/** Undefined if the issue is closed or belongs to another agent. Do not retry: take other work. */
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

/** Prefers the issue that the wake names, and otherwise follows the inbox's order. */
export async function pickIssue() {
  const inbox = await api('GET', '/agents/me/inbox-lite');
  return inbox.find(({ id }) => id === context.issueId) ?? inbox.find(({ actionable }) => actionable);
}
