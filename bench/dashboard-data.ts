// Fills a company with the data of a busy week. It uses SQL, because real runs would take hours.

import { join } from 'node:path';
import { createRepository } from '../cli/commands/demo/shop.ts';
import type { Stack } from '../tests/support/stack.ts';
import { until } from '../tests/support/until.ts';
import { tallyAndAnalyze } from './measure.ts';

export const AGENTS = 200;
export const RUNS = 100_000;
export const ISSUES = 2000;
const LOG_BYTES = 200_000_000;
const DAYS = 7;
export const DIFF_LINES = 5000;
const DIFF_FILES = 10;

export interface Filled {
  companyId: string;
  agentId: string;
  runId: string;
  issueId: string;
  changedIssueId: string;
  logBytes: number;
}

/** Prints lines of 100 bytes with a colour in each. */
const PRINTER = `
  const line = (n) => '\\x1b[32mok\\x1b[0m ' + String(n).padStart(9, '0') + ' ' + 'the quick brown fox '.repeat(4).slice(3) + '\\n';
  for (let n = 0; n < ${LOG_BYTES / 100}; n += 1000) {
    const text = Array.from({ length: 1000 }, (_, index) => line(n + index)).join('');
    if (!process.stdout.write(text)) await new Promise((resolve) => process.stdout.once('drain', resolve));
  }
  console.log('The last line.');`;

/** Writes the files of a large change, and hands it in. */
const CODER = `
  import { writeFileSync } from 'node:fs';
  const line = (_, n) => 'export const value' + n + ' = compute("the quick brown fox", ' + n + ');\\n';
  for (let file = 0; file < ${DIFF_FILES}; file++)
    writeFileSync('part' + file + '.js', Array.from({ length: ${DIFF_LINES / DIFF_FILES} }, line).join(''));
  const { PAPERCLIP_API_URL: url, PAPERCLIP_API_KEY: key, PAPERCLIP_TASK_ID: issueId } = process.env;
  await fetch(url + '/api/issues/' + issueId, {
    method: 'PATCH', headers: { authorization: 'Bearer ' + key }, body: '{"status": "in_review"}' });`;

const HISTORY = [
  `INSERT INTO issues (id, company_id, issue_number, identifier, title, status, assignee_agent_id)
   SELECT gen_random_uuid(), $1, n, 'BIG-' || n, 'An issue with a title of ordinary length, number ' || n,
     (enum_range(NULL::issue_status))[1 + n % 7], agents[1 + n % ${AGENTS}]
   FROM generate_series(1, ${ISSUES}) n, (SELECT array_agg(id) AS agents FROM agents WHERE company_id = $1) a`,

  `INSERT INTO heartbeat_runs (id, company_id, agent_id, issue_id, status, invocation_source, reason, rank, adapter_type,
     error_code, result_json, stdout_excerpt, created_at, started_at, finished_at)
   SELECT gen_random_uuid(), $1, agents[1 + n % ${AGENTS}], issues[1 + n % ${ISSUES}],
     (CASE WHEN n % 23 = 0 THEN 'failed' ELSE 'succeeded' END)::run_status, 'timer', 'heartbeat_timer', 2, 'process',
     CASE WHEN n % 23 = 0 THEN 'nonzero_exit' END, '{"summary": "Checked the queue, and found it in order."}',
     repeat('Some output. ', 40), at, at + interval '50 ms', at + (1 + n % 5) * interval '1 s'
   FROM generate_series(1, ${RUNS}) n,
     LATERAL (SELECT now() - interval '10 s' - (${RUNS} - n) * interval '${DAYS} days' / ${RUNS} AS at) t,
     (SELECT array_agg(id) AS agents FROM agents WHERE company_id = $1) a,
     (SELECT array_agg(id) AS issues FROM issues WHERE company_id = $1) i
   ORDER BY n`,

  `INSERT INTO agent_wakeup_requests (id, company_id, agent_id, source, reason, status, requested_by_actor_type, run_id,
     chain_id, requested_at, claimed_at, finished_at)
   SELECT gen_random_uuid(), $1, agent_id, 'timer', reason, 'completed', 'system', id, id, created_at, started_at, finished_at
   FROM heartbeat_runs WHERE company_id = $1 ORDER BY position`,

  `INSERT INTO activity_log (id, company_id, actor_type, actor_id, action, entity_type, entity_id, agent_id, run_id, created_at)
   SELECT gen_random_uuid(), $1, 'system', 'system', action, 'heartbeat_run', id::text, agent_id, id, started_at
   FROM heartbeat_runs, unnest(ARRAY['heartbeat.started', 'heartbeat.finished']) action
   WHERE company_id = $1 ORDER BY position`,

  `INSERT INTO cost_events (id, company_id, agent_id, run_id, issue_id, origin, provider, model, input_tokens, output_tokens,
     cost_micros, cost_basis, occurred_at)
   SELECT gen_random_uuid(), $1, agent_id, id, issue_id, 'run', 'provider', 'model-' || position % 3, 2000, 300,
     5000 + position % 9000, 'reported', finished_at
   FROM heartbeat_runs WHERE company_id = $1`,

  `INSERT INTO spend_totals (company_id, owner_id, period, cost_micros)
   SELECT $1, owner_id, to_char(occurred_at AT TIME ZONE 'UTC', format), sum(cost_micros)
   FROM cost_events, unnest(ARRAY[agent_id, company_id]) owner_id, unnest(ARRAY['YYYY-MM', 'YYYY-MM-DD']) format
   WHERE company_id = $1 GROUP BY 2, 3`,
];

async function addChange({ api, folder }: Stack, companyId: string): Promise<string> {
  const url = join(folder, 'repository');
  await createRepository(url);
  const company = `/companies/${companyId}`;
  const project = await api.post(`${company}/projects`, { name: 'Code', repository: { url } });
  const adapterConfig = { command: process.execPath, args: ['--input-type=module', '-e', CODER] };
  const coder = await api.post(`${company}/agents`, { name: 'Coder', adapterConfig });
  const { id } = await api.post(`${company}/issues`, {
    title: 'A large change',
    projectId: project.id,
    assigneeAgentId: coder.id,
  });
  await until('the change', async () => (await api.get(`/issues/${id}`)).change?.state === 'awaiting_merge');
  return id;
}

export async function fill(stack: Stack): Promise<Filled> {
  const { api, sql } = stack;
  const { id: companyId } = await api.post('/companies', { name: 'Big' });
  const adapterConfig = { command: process.execPath, args: ['--input-type=module', '-e', PRINTER] };
  let agentId = '';
  for (let number = 1; number <= AGENTS; number++) {
    const agent = { name: `Agent ${number}`, adapterConfig, runtimeConfig: { heartbeat: { intervalSec: 86_400 } } };
    agentId = (await api.post(`/companies/${companyId}/agents`, agent)).id;
  }
  for (const statement of HISTORY) await sql(statement, [companyId]);
  await sql(`UPDATE companies SET issue_counter = ${ISSUES}`);
  await tallyAndAnalyze(stack);
  const changedIssueId = await addChange(stack, companyId);

  const { id: runId } = await api.post(`/agents/${agentId}/wakeup`);
  const ended = async (): Promise<number | null> => (await api.get(`/heartbeat-runs/${runId}`)).logBytes;
  return {
    companyId,
    agentId,
    runId,
    issueId: 'BIG-1',
    changedIssueId,
    logBytes: await until('the log', ended, 600_000),
  };
}
