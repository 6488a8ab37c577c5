// Starts this build on the database that each release wrote. Temporal's data is not saved, so workflows are rebuilt.
import { cpSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { startEmbeddedPostgres } from '../../cli/embedded/postgres.ts';
import { installation } from '../../cli/installation.ts';
import { migrate } from '../../prisma/migrate.ts';
import { query, recordingLogger } from '../host/support.ts';
import { endOf } from '../support/actor.ts';
import { apiAt } from '../support/api.ts';
import { awayFromMidnight } from '../support/midnight.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { workflowOf } from '../support/workflow.ts';
import { DATABASES_FOLDER, SECRET_VALUE, SETTINGS } from './saved-database.ts';

const MIGRATIONS = readdirSync(installation.migrationsPath).filter((name) => /^\d/.test(name));

/** Creates the embedded database of a home, with the schema that the release had and the rows that it wrote. */
async function restore(homePath: string, lastMigration: string, data: string) {
  const released = join(homePath, 'released-migrations');
  for (const name of MIGRATIONS.filter((name) => name <= lastMigration))
    cpSync(join(installation.migrationsPath, name), join(released, name), { recursive: true });
  const postgres = await startEmbeddedPostgres({ homePath, logger: recordingLogger() });
  try {
    await migrate(postgres.url, released);
    await query(postgres.url, data);
  } finally {
    await postgres.stop();
  }
}

beforeEach(awayFromMidnight);

describe.each(readdirSync(DATABASES_FOLDER))('the database of release %s', (release) => {
  const read = (name: string) => readFileSync(join(DATABASES_FOLDER, release, name), 'utf8');
  const { day, lastMigration, pausedAgent, recovery, inactiveCompany } = JSON.parse(read('details.json'));
  let stack: Stack;

  /** The saved answers, with the two values that are expected to change. */
  function expectedAnswers() {
    const isSameMonth = new Date().toISOString().slice(0, 7) === day.slice(0, 7);
    function asOfToday(key: string, value: unknown) {
      if (key === 'spentMonthlyCents' && !isSameMonth) return 0;
      // A rebuilt workflow tries its held run again, which writes the hold again.
      if (key === 'updatedAt' && this.status === 'queued' && this.waitingOn) return expect.any(String);
      return value;
    }
    const lines = read('answers.jsonl').trim().split('\n');
    return lines.map((line) => JSON.parse(line, asOfToday));
  }

  const latestRunOf = async ({ id }) => ({ id: (await stack.api.get(`/agents/${id}/wakeups`))[0].runId });

  beforeAll(async () => {
    const homePath = realpathSync(mkdtempSync(join(tmpdir(), 'systole-upgrade-')));
    await restore(homePath, lastMigration, read('data.sql'));
    stack = await startStack({ env: { ...SETTINGS, SYSTOLE_HOME: homePath } });
    return () => stack.destroy().then(() => rmSync(homePath, { recursive: true, maxRetries: 3 }));
  });

  test('is migrated at the start', async () => {
    const applied = await stack.sql('SELECT migration_name FROM _prisma_migrations ORDER BY 1');

    expect(applied.map((row) => row.migration_name)).toEqual(MIGRATIONS);
  });

  // The tests after this one change the data.
  test('gives every field that the release gave, with the same value', async () => {
    for (const agent of await stack.sql("SELECT id FROM agents WHERE status <> 'terminated'"))
      await workflowOf(stack, agent);

    for (const { path, body } of expectedAnswers()) expect.soft(await stack.api.get(path), path).toMatchObject(body);
  });

  test('runs the deferred wakes of a paused agent when it is resumed, with its secret', async () => {
    const deferred = (await stack.api.get(`/agents/${pausedAgent.id}/wakeups`)).filter(({ runId }) => !runId);
    expect(deferred).toMatchObject([{ reason: 'issue_commented' }, { reason: 'issue_commented' }]);

    await stack.api.post(`/agents/${pausedAgent.id}/resume`);

    const run = await endOf(stack.api, await latestRunOf(pausedAgent));
    expect(run).toMatchObject({
      status: 'succeeded',
      stdoutExcerpt: `Woken for issue_commented\n${SECRET_VALUE.toUpperCase()}\n`,
    });
    for (const { id } of deferred) expect(await stack.api.get(`/wakeups/${id}`)).toMatchObject({ runId: run.id });
  });

  test("accepts the agent's key and the webhook's secret", async () => {
    await stack.api.patch(`/agents/${pausedAgent.id}`, { status: 'active' });
    expect(await apiAt(stack.origin, pausedAgent.key).get('/agents/me')).toMatchObject({ id: pausedAgent.id });

    await apiAt(stack.origin, pausedAgent.webhookSecret).post(`/hooks/${pausedAgent.webhookId}`, { event: 'built' });

    expect(await endOf(stack.api, await latestRunOf(pausedAgent))).toMatchObject({
      status: 'succeeded',
      triggerDetail: 'callback',
    });
  });

  test('starts the run that was held for a recovery, once the board resumes the stopped run', async () => {
    await stack.api.post(`/heartbeat-runs/${recovery.stoppedRunId}/recover`, { action: 'resume' });

    expect(await endOf(stack.api, { id: recovery.heldRunId })).toMatchObject({
      status: 'succeeded',
      retryOfRunId: recovery.stoppedRunId,
    });
  });

  test('starts the run that was held for an inactive company, once the company is active', async () => {
    await stack.api.patch(`/companies/${inactiveCompany.id}`, { status: 'active' });

    expect(await endOf(stack.api, { id: inactiveCompany.heldRunId })).toMatchObject({ status: 'succeeded' });
  });
});
