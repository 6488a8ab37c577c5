// Times the cost reports and the dashboard's summary for a company with a million cost events and a million runs.
// Usage: npm run build && npx tsx bench/cost-reports.ts [rows]
import { cpus, loadavg } from 'node:os';
import { addMs, DAY_MS, utcMonth } from '../core/time.ts';
import { type Stack, startStack } from '../tests/support/stack.ts';
import { medianMs, tallyAndAnalyze } from './measure.ts';

const ROWS = Number(process.argv[2] ?? 1_000_000);
const [AGENTS, PROJECTS, ISSUES, MODELS, DAYS] = [50, 20, 20_000, 5, 90];
const SAMPLES = 9;
const REPORTS = ['summary?', 'by-agent?', 'by-project?', 'by-model?', 'by-day?', 'by-issue?limit=100&', 'by-issue?'];
const IDLE_PROGRAM = { adapterConfig: { command: 'true' } };

/** The rows are spread evenly over the days, and each issue's costs fall on a few days in a row. */
async function fill(stack: Stack, companyId: string): Promise<string[]> {
  const agentIds: string[] = [];
  while (agentIds.length < AGENTS)
    agentIds.push((await stack.api.post(`/companies/${companyId}/agents`, { name: 'A', ...IDLE_PROGRAM })).id);
  const rows = `generate_series(1::bigint, ${ROWS}) n, LATERAL (
    SELECT ($2::uuid[])[n % ${AGENTS} + 1] AS agent_id, now() - (${ROWS} - n) * interval '${DAYS} days' / ${ROWS} AS at,
      (n * ${ISSUES} / ${ROWS} + n % 500) % ${ISSUES} AS issue) row`;
  await stack.sql(
    `INSERT INTO issues (id, company_id, issue_number, identifier, title, status)
     SELECT md5('issue' || n)::uuid, $1, n, 'BENCH-' || n, 'Issue ' || n, 'done' FROM generate_series(0, ${ISSUES - 1}) n`,
    [companyId],
  );
  await stack.sql(
    `INSERT INTO cost_events (id, company_id, agent_id, issue_id, project_id, origin, provider, model, input_tokens,
       output_tokens, cost_micros, cost_basis, occurred_at)
     SELECT uuidv7(), $1, agent_id, md5('issue' || issue)::uuid, md5('project' || issue % ${PROJECTS})::uuid, 'run',
       'provider', 'model-' || n % ${MODELS}, 1000, 100, 2500, 'reported', at FROM ${rows}`,
    [companyId, agentIds],
  );
  await stack.sql(
    `INSERT INTO heartbeat_runs (id, company_id, agent_id, status, invocation_source, rank, started_at, finished_at)
     SELECT uuidv7(), $1, agent_id, 'succeeded', 'timer', 2, at, at FROM ${rows}`,
    [companyId, agentIds],
  );
  await tallyAndAnalyze(stack);
  return agentIds;
}

const roundedMedianMs = (call: () => Promise<unknown>): Promise<number> => medianMs(SAMPLES, call).then(Math.round);

const stack = await startStack();
try {
  const { api } = stack;
  const { id } = await api.post('/companies', { name: 'Acme' });
  const path = `/companies/${id}`;
  const [agentId] = await fill(stack, id);
  const { spendCents } = await api.get(`${path}/costs/summary`);
  if (spendCents !== ROWS / 4) throw new Error(`${ROWS} quarters of a cent came to ${spendCents} cents.`);

  const now = new Date();
  const periods = {
    'all time': '',
    'this month': `from=${utcMonth(now)}-01`,
    '30 days to the instant': `from=${addMs(now, -30 * DAY_MS).toISOString()}&to=${now.toISOString()}`,
  };
  const reports: Record<string, Record<string, number>> = {};
  for (const report of REPORTS) {
    const row: Record<string, number> = {};
    for (const [name, period] of Object.entries(periods))
      row[name] = await roundedMedianMs(() => api.get(`${path}/costs/${report}${period}`));
    reports[report] = row;
  }
  console.table(reports);
  console.table({
    dashboard: await roundedMedianMs(() => api.get(`${path}/dashboard`)),
    'a page of cost events': await roundedMedianMs(() => api.get(`${path}/cost-events?agentId=${agentId}`)),
    'posting a cost': await roundedMedianMs(() =>
      api.post(`${path}/cost-events`, { agentId, provider: 'provider', model: 'model-0', costCents: 1 }),
    ),
  });
  console.log(`Medians of ${SAMPLES} in ms; ${ROWS} rows; ${cpus().length} cores at a load of ${loadavg()[0]}`);
} finally {
  await stack.destroy();
}
