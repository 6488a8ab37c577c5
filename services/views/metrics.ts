// Every figure is read from PostgreSQL, so any API process gives the same answer. None of them reads history.
import { AggregatorRegistry, type Registry } from 'prom-client';
import { microsFromCents, usdFromMicros } from '../../core/costs/money.ts';
import { START_DELAY_BOUNDS_SEC, type Tally, WAKE_FATES, wakeTally } from '../../core/counters.ts';
import { utcMonth } from '../../core/time.ts';
import { AGENT_STATUSES, RUN_OUTCOMES, WAKE_SOURCES } from '../../core/vocabulary.ts';
import type { Services } from '../base/services.ts';
import { liveWorkers } from '../records/workers/lease.ts';

interface Sample {
  labels?: Record<string, string>;
  value: number;
  /** For a histogram's parts. */
  metricName?: string;
}

/** The format that prom-client exchanges between processes. It is the only way to set a histogram's buckets. */
interface Family {
  name: string;
  type: 'counter' | 'gauge' | 'histogram';
  help: string;
  values: Sample[];
}

export async function collectMetrics(services: Services): Promise<Registry> {
  const groups = await Promise.all([counters, queue, workers, agents, spend].map((collect) => collect(services)));
  const families = groups.flat().map((family) => ({
    ...family,
    values: family.values.map((sample) => ({ labels: {}, ...sample })),
    aggregator: 'sum',
  }));
  return AggregatorRegistry.aggregate([families]);
}

function gauge(name: string, help: string, values: Sample[]): Family {
  return { name, type: 'gauge', help, values };
}

/** Every series exists from the start, because Prometheus cannot compute an increase for a series that is new. */
async function counters({ db }: Services): Promise<Family[]> {
  const totals = await db.counter.groupBy({ by: ['name', 'label'], _sum: { count: true, sum: true } });
  const countOf = ({ name, label }: Tally): number =>
    Number(totals.find((total) => total.name === name && total.label === label)?._sum.count ?? 0);
  const wakes = WAKE_SOURCES.flatMap((source) =>
    WAKE_FATES.map((fate) => ({ labels: { source, fate }, value: countOf(wakeTally({ source, status: fate })) })),
  );
  const runs = RUN_OUTCOMES.map((outcome) => ({
    labels: { outcome },
    value: countOf({ name: 'run_ends', label: outcome }),
  }));
  const starts = totals
    .filter(({ name }) => name === 'run_starts')
    .map(({ label, _sum }) => ({ boundSec: Number(label), count: Number(_sum.count), sumSec: _sum.sum ?? 0 }));
  return [
    { name: 'systole_wakes_total', type: 'counter', help: 'Wakes, by their source and their fate.', values: wakes },
    { name: 'systole_runs_total', type: 'counter', help: 'Runs that have ended, by their outcome.', values: runs },
    startDelays(starts),
  ];
}

function startDelays(buckets: { boundSec: number; count: number; sumSec: number }[]): Family {
  const name = 'systole_wake_to_start_seconds';
  const countUpTo = (boundSec: number): number =>
    sum(buckets.filter((bucket) => bucket.boundSec <= boundSec).map((bucket) => bucket.count));
  const values = [
    ...START_DELAY_BOUNDS_SEC.map((boundSec) => ({
      metricName: `${name}_bucket`,
      labels: { le: boundSec === Infinity ? '+Inf' : String(boundSec) },
      value: countUpTo(boundSec),
    })),
    { metricName: `${name}_sum`, value: sum(buckets.map((bucket) => bucket.sumSec)) },
    { metricName: `${name}_count`, value: countUpTo(Infinity) },
  ];
  return { name, type: 'histogram', help: "From a run's first wake until a worker claims it.", values };
}

async function queue({ db }: Services): Promise<Family[]> {
  // Each condition is that of a partial index, so only open runs are read.
  const [{ queued, oldestSec, running, unsent }] = await db.$queryRaw<
    [Record<'queued' | 'oldestSec' | 'running' | 'unsent', number>]
  >`
    SELECT count(*)::int AS queued,
           coalesce(extract(epoch FROM now() - min(created_at)), 0)::float8 AS "oldestSec",
           (SELECT count(*)::int FROM heartbeat_runs WHERE status = 'running') AS running,
           (SELECT count(*)::int FROM outbox) AS unsent
    FROM heartbeat_runs WHERE status = 'queued'`;
  return [
    gauge('systole_runs_queued', 'Runs that wait, held ones included.', [{ value: queued }]),
    gauge('systole_oldest_queued_run_seconds', 'How long the oldest queued run has waited.', [{ value: oldestSec }]),
    gauge('systole_runs_running', 'Runs under way.', [{ value: running }]),
    gauge('systole_signals_unsent', 'Signals that have yet to reach Temporal.', [{ value: unsent }]),
  ];
}

async function workers({ db }: Services): Promise<Family[]> {
  const live = await liveWorkers(db);
  const pools = [...new Set([null, ...live.map((worker) => worker.pool)])].map((pool) => ({
    labels: { pool: pool ?? '' },
    slots: live.filter((worker) => worker.pool === pool).map((worker) => worker.maxRuns),
  }));
  const counts = pools.map(({ labels, slots }) => ({ labels, value: slots.length }));
  const capacities = pools.map(({ labels, slots }) => ({ labels, value: sum(slots) }));
  return [
    gauge('systole_workers', 'Workers that hold a lease, by pool.', counts),
    gauge('systole_worker_slots', 'How many runs those workers can have at once.', capacities),
  ];
}

async function agents({ db }: Services): Promise<Family[]> {
  const groups = await db.agent.groupBy({ by: 'status', _count: true });
  const values = AGENT_STATUSES.map((status) => ({
    labels: { status },
    value: groups.find((group) => group.status === status)?._count ?? 0,
  }));
  return [gauge('systole_agents', 'Agents, by status.', values)];
}

async function spend({ db }: Services): Promise<Family[]> {
  const companies = await db.company.findMany({ select: { id: true, name: true, budgetMonthlyCents: true } });
  const totals = await db.spendTotal.findMany({
    where: { ownerId: { in: companies.map(({ id }) => id) }, period: utcMonth(new Date()) },
  });
  const sample = ({ id, name }: (typeof companies)[number], micros: number | bigint): Sample => ({
    labels: { company_id: id, company: name },
    value: usdFromMicros(micros),
  });
  const spent = companies.map((company) =>
    sample(company, totals.find((total) => total.ownerId === company.id)?.costMicros ?? 0),
  );
  const budgets = companies
    .filter((company) => company.budgetMonthlyCents > 0)
    .map((company) => sample(company, microsFromCents(company.budgetMonthlyCents)));
  return [
    gauge('systole_month_spend_dollars', "A company's spend in this UTC month.", spent),
    gauge('systole_month_budget_dollars', "A company's monthly budget, if it has one.", budgets),
  ];
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}
