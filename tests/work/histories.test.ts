// `TEST_SEED=7 TEST_HISTORIES=500 npm test -- tests/work/histories.test.ts` plays more histories, and other ones.
import fc from 'fast-check';
import { expect } from 'vitest';
import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../core/time.ts';
import { attempt, inMinutes, MOVES, pick } from './moves.ts';
import { findFalseAlarms, findStranded, findUnshown, readRows } from './oracle.ts';
import { type Company, ENDINGS, simulateCompany, worldTest } from './simulation.ts';
import type { World } from './world.ts';

const test = worldTest();

const HISTORIES = Number(process.env.TEST_HISTORIES ?? 10);
/** A history takes about a second, so a failing one is reported whole, and is not shrunk. */
const SEARCH = { numRuns: HISTORIES, endOnFailure: true };
const timeout = 180_000 + HISTORIES * 10_000;

const HEARTBEATS = [{}, { maxContinuations: 2 }, { intervalSec: 1800, skipTimerWhenNoActionableWork: true }];

const moves = Object.entries(MOVES).map(([name, [weight]]) => ({ weight, arbitrary: fc.constant(name) }));
const choice = fc.nat(83);
/** Half of the moves also end the running runs, because a run that never ends would hide what its end leaves behind. */
const ending = fc.option(fc.constantFrom('success', 'error', 'error', ...Object.keys(ENDINGS)), { freq: 2 });
const step = fc.record({ name: fc.oneof(...moves), first: choice, second: choice, number: choice, ending });
const history = fc.array(step, { minLength: 10, maxLength: 30, size: 'max' });

/** Each run closes what it can, as a good agent would. */
async function closeIssues(run) {
  const inbox = await run.api.get('/agents/me/inbox-lite');
  const ids = [run.context.issueId, ...inbox.filter(({ actionable }) => actionable).map(({ id }) => id)];
  for (const id of new Set(ids.filter(Boolean))) await attempt(run.api, 'PATCH', `/issues/${id}`, { status: 'done' });
  await run.end();
}

function runningRuns(agents, rows) {
  const isRunning = (run) => rows.runs.some(({ id, status }) => id === run.id && status === 'running');
  return agents.flatMap(({ started }) => started).filter(isRunning);
}

async function play(world: World, company: Company, steps) {
  const agents = [];
  for (const heartbeat of HEARTBEATS) agents.push(await company.agent({ heartbeat }));
  let rows = await readRows(world, company);
  async function check(when: string) {
    rows = await readRows(world, company);
    expect({ stranded: findStranded(rows), falseAlarms: findFalseAlarms(rows) }, when).toEqual({
      stranded: [],
      falseAlarms: [],
    });
  }
  for (const [index, { name, first, second, number, ending }] of steps.entries()) {
    const running = runningRuns(agents, rows);
    // With few issues in play, several moves meet on the same one.
    const recent = rows.issues.slice(-3);
    const scene = { agent: pick(agents, first), run: pick(running, first), issue: pick(recent, second), number };
    await MOVES[scene.issue ? name : 'assign'][1]({
      ...scene,
      other: pick(recent, number),
      api: world.api,
      company,
      rows,
    });
    await company.pass(1);
    await check(`move ${index}`);
    for (const run of ending ? runningRuns(agents, rows) : []) {
      if (number % 2) await run.reply();
      await run.end(ending);
      await company.pass(1);
      await check(`the ending after move ${index}`);
    }
  }
  return { agents, running: runningRuns(agents, rows) };
}

test('after every step of any history, each issue will wake an agent or is shown', { timeout }, async ({ world }) => {
  const property = fc.asyncProperty(history, async (steps) => {
    const company = await simulateCompany(world);
    const { agents, running } = await play(world, company, steps);

    // Each promised wake must really come: when no person acts, only what the board was shown stays open.
    for (const agent of agents) agent.onRun = closeIssues;
    for (const run of running) await closeIssues(run);
    await company.pass(1.5 * HOUR_MS);
    expect(findUnshown(await readRows(world, company))).toEqual([]);
  });
  await fc.assert(property, SEARCH);
});

/** What a run can do to get itself another run. */
const HABITS = {
  ...Object.fromEntries(Object.keys(ENDINGS).map((how) => [how, (run) => run.end(how)])),
  async outOfTurns(run) {
    await run.api.post(`${run.issuePath}/comments`, { body: 'Half of it is done.' });
    await run.end('maxTurns');
  },
  async followUp(run) {
    await run.api.patch(run.issuePath, { followUpAt: inMinutes(0) });
    await run.end();
  },
  async closeChild(run) {
    const child = await run.api.post(`${run.issuePath}/children`, { title: 'A part' });
    await run.api.delete(`/issues/${child.id}`);
    await run.end();
  },
  async dropBlocker(run) {
    const blocker = await run.api.post(`/companies/${run.context.companyId}/issues`, { title: 'A blocker' });
    await run.api.patch(run.issuePath, { blockedByIssueIds: [blocker.id] });
    await run.api.patch(run.issuePath, { blockedByIssueIds: [] });
    await run.end();
  },
};

/** These wait for something outside, so they are limited in how often they repeat, and not in how many times. */
const WAITS = ['outage', 'fullDisk', 'login', 'quota', 'opusQuota'];

test('an agent that repeats any habits comes to rest, or is tried ever less often', { timeout }, async ({ world }) => {
  const habit = fc.tuple(fc.constantFrom(...Object.keys(HABITS)), fc.boolean());
  const property = fc.asyncProperty(fc.array(habit, { minLength: 1, maxLength: 3 }), async (habits) => {
    const company = await simulateCompany(world);
    const agent = await company.agent({ heartbeat: { maxContinuations: 2, maxWakeChain: 3, onCrash: 'retry' } });
    const played = [];
    agent.onRun = async (run) => {
      const [name, isPaid] = pick(habits, played.length);
      played.push({ name, isPaid, atMs: Date.now() });
      if (isPaid) await run.reply();
      await HABITS[name](run);
    };
    await agent.assign();
    await company.pass(HOUR_MS);

    // A chain has 4 runs, and each of them has at most 2 continuations and 2 retries after a crash in each.
    expect(played.filter(({ name }) => !WAITS.includes(name)).length).toBeLessThanOrEqual(4 * 3 * 3);
    for (const [index, { name, atMs }] of played.slice(0, -1).entries())
      if (WAITS.includes(name)) expect(played[index + 1].atMs - atMs).toBeGreaterThanOrEqual(10 * SECOND_MS);
    const late = played.filter(({ name, atMs }) => WAITS.includes(name) && atMs > Date.now() - 15 * MINUTE_MS);
    expect(late.length).toBeLessThanOrEqual(2);
    expect(findStranded(await readRows(world, company))).toEqual([]);
  });
  const inTurn = (...names) => [names.map((name) => [name, true])];
  const examples = [inTurn('outOfTurns', 'outage'), inTurn('crash', 'outage'), inTurn('quota'), inTurn('followUp')];
  await fc.assert(property, { ...SEARCH, examples });
});
