import { truncate } from '../../core/text.ts';
import { type Answer, type Api, connectApi } from '../client.ts';
import { countOf, heading, type Phrase, print, printJson, printTable, SYSTOLE, spentOf, styled } from '../terminal.ts';
import { NAME_WIDTH, printAgents } from './agents.ts';
import type { Company } from './find.ts';
import { type Run, STYLE_OF_STATUS, statusPhrase, whyItWaits } from './run-phrases.ts';

type CompanyStatus = Company & { agents: Answer<'GET /agents/:agentId'>[]; runs: Run[] };

/** Exits 1 while wakes cannot run. */
export async function status({ json }: { json?: boolean }): Promise<number> {
  const api = connectApi();
  const down = await api.partsDown();
  const isReadable = !down.includes('PostgreSQL');
  const isBoard = isReadable && (await api.call('GET /me')).role === 'board';
  const instance = isBoard ? await api.call('GET /instance') : undefined;
  const companies: CompanyStatus[] = [];
  if (isReadable) for (const company of await api.list('GET /companies')) companies.push(await statusOf(api, company));

  if (json) printJson({ url: api.url, down, ...instance, companies });
  else {
    const health = down.length > 0 ? `Down: ${down.join(', ')}. Run "${SYSTOLE} doctor".` : 'Wakes can run.';
    print(`Systole at ${api.url}. `, styled(down.length > 0 ? 'red' : 'green', health));
    if (instance) printInstance(instance);
    if (instance && companies.length === 0) print(`There is no company yet. "${SYSTOLE} login" opens the dashboard.`);
    companies.forEach(printCompany);
  }
  return down.length > 0 ? 1 : 0;
}

/** `runs` has the running and queued runs, followed by the last few that ended. */
async function statusOf(api: Api, company: Company): Promise<CompanyStatus> {
  const params = { companyId: company.id };
  const [agents, live, ended] = await Promise.all([
    api.list('GET /companies/:companyId/agents', { params }),
    api.list('GET /companies/:companyId/live-runs', { params }),
    api.call('GET /companies/:companyId/heartbeat-runs', {
      params,
      query: { status: 'succeeded,failed,cancelled,timed_out', limit: 5 },
    }),
  ]);
  return { ...company, agents, runs: [...live, ...ended] };
}

function printInstance({ version, workers, temporal }: Answer<'GET /instance'>): void {
  const ui = temporal.uiUrl ? `, Temporal UI at ${temporal.uiUrl}` : '';
  print(styled('dim', `Version ${version}, ${countOf(workers.length, 'worker')}${ui}`));
}

function printCompany({ name, issuePrefix, agents, runs, ...budget }: CompanyStatus): void {
  print();
  print(
    styled('bold', name),
    ` (${issuePrefix}), ${spentOf(budget.spentMonthlyCents, budget.budgetMonthlyCents)} this month`,
  );
  printAgents(agents);
  if (runs.length === 0) return;
  print();
  printTable([
    heading('RUN', 'AGENT', 'SOURCE', 'STATUS'),
    ...runs.map((run) => [
      run.id,
      truncate(run.agentName, NAME_WIDTH),
      run.invocationSource,
      styled(STYLE_OF_STATUS[run.status], run.status),
      whyItWaits(run) || run.errorCode || lastStatus(run),
    ]),
  ]);
}

/** A blue status, such as "Thinking", describes work in progress, so it is hidden after the run ends. */
function lastStatus({ statusMessage, statusColor, finishedAt }: Run): Phrase {
  return finishedAt && statusColor === 'blue' ? '' : statusPhrase(truncate(statusMessage ?? '', 80), statusColor);
}
