import { truncate } from '../../core/text.ts';
import type { AgentStatus } from '../../core/vocabulary.ts';
import { type Answer, type Api, connectApi } from '../client.ts';
import {
  countOf,
  fromNow,
  type Phrase,
  print,
  printJson,
  printTable,
  type Style,
  SYSTOLE,
  styled,
} from '../terminal.ts';
import { type Run, STYLE_OF_STATUS, statusPhrase, whyItWaits } from './run-phrases.ts';

const NAME_WIDTH = 40;

const STYLE_OF_AGENT: Record<AgentStatus, Style | undefined> = {
  idle: undefined,
  running: 'blue',
  error: 'red',
  paused: 'yellow',
  pending_approval: 'yellow',
  terminated: 'dim',
};

type Company = Answer<'GET /companies/:companyId'>;
type CompanyStatus = Company & { agents: Answer<'GET /agents/:agentId'>[]; runs: Run[] };

/** Exits 1 while wakes cannot run. */
export async function status({ json }: { json?: boolean }): Promise<number> {
  const api = connectApi();
  const down = await api.partsDown();
  const isReadable = !down.includes('PostgreSQL');
  const instance = isReadable ? await api.call('GET /instance') : undefined;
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
  print(styled('bold', name), ` (${issuePrefix}), ${spend(budget)} this month`);
  const active = agents.filter((agent) => agent.status !== 'terminated');
  if (active.length > 0)
    printTable([
      heading('AGENT', 'STATUS', 'LAST RUN', 'NEXT BEAT', 'SPENT'),
      ...active.map((agent) => [
        truncate(agent.name, NAME_WIDTH),
        styled(STYLE_OF_AGENT[agent.status], agent.pauseReason === 'budget' ? 'out of budget' : agent.status),
        agent.lastHeartbeatAt ? fromNow(agent.lastHeartbeatAt) : 'never',
        agent.nextHeartbeatAt ? fromNow(agent.nextHeartbeatAt) : 'none',
        spend(agent),
      ]),
    ]);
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

function heading(...titles: string[]): Phrase[] {
  return titles.map((title) => styled('dim', title));
}

function spend({ spentMonthlyCents, budgetMonthlyCents }: Pick<Company, `${'spent' | 'budget'}MonthlyCents`>): string {
  const dollars = (cents: number): string => `$${(cents / 100).toFixed(2)}`;
  return dollars(spentMonthlyCents) + (budgetMonthlyCents > 0 ? ` of ${dollars(budgetMonthlyCents)}` : '');
}
