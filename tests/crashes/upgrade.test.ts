import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { installation } from '../../cli/installation.ts';
import { agentWorkflowId } from '../../core/workflow-contract.ts';
import { productTest } from '../support/product.ts';
import { busyWithOneQueued, finishEveryRun, twoMoreBeats } from './support.ts';

const test = productTest();

const MIGRATION = '9999_agent_nicknames';

/** A copy of this build with one more migration. Returns the path of its command. */
function installNextVersion(folder: string) {
  for (const part of ['package.json', 'bin', 'dist', 'prisma/migrations'])
    cpSync(join(installation.rootPath, part), join(folder, part), { recursive: true });
  symlinkSync(join(installation.rootPath, 'node_modules'), join(folder, 'node_modules'));
  const migrationPath = join(folder, 'prisma/migrations', MIGRATION);
  mkdirSync(migrationPath);
  writeFileSync(join(migrationPath, 'migration.sql'), 'ALTER TABLE agents ADD COLUMN nickname text');
  return join(folder, 'bin/systole.mjs');
}

test('a new version migrates and continues the same runs and workflows, and the old one then refuses to start', async ({
  stack,
  company,
}) => {
  const ticking = await company.agent({ heartbeat: { intervalSec: 2 } });
  finishEveryRun(ticking);
  const busy = await company.agent();
  const { running, queued } = await busyWithOneQueued(busy);
  const executionId = async () =>
    (await stack.temporal().workflow.getHandle(agentWorkflowId(busy.id)).describe()).runId;
  const before = await executionId();

  await stack.stop('SIGUSR2');
  await stack.start({ bin: installNextVersion(company.folder()) });

  expect(await stack.sql('SELECT nickname FROM agents')).toHaveLength(2);
  expect(await running.finish()).toMatchObject({ status: 'succeeded' });
  expect((await busy.nextRun()).id).toBe(queued.id);
  await twoMoreBeats(ticking);
  expect(await executionId()).toBe(before);

  await stack.stop();
  await expect(stack.start()).rejects.toThrow(new RegExp(`${MIGRATION}.*a newer version wrote it: upgrade Systole`));
  expect(stack.server().exitCode).toBe(1);
});
