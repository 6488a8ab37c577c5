import { existsSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { expect, onTestFinished, test } from 'vitest';
import { startEmbeddedTemporal } from '../../temporal/embedded/server.ts';
import { isRunning, pidsNaming, recordingLogger, scratchFolder, spawnHolder } from './support.ts';

async function start(homePath = scratchFolder()) {
  const logger = recordingLogger();
  const server = await startEmbeddedTemporal({ homePath, logger });
  onTestFinished(server.stop);
  return { ...server, homePath, log: logger.lines };
}

async function ask({ address }, question) {
  const connection = await Connection.connect({ address });
  return question(new Client({ connection })).finally(() => connection.close());
}

const startWorkflow = (server) =>
  ask(server, (client) => client.workflow.start('waiting', { workflowId: 'kept', taskQueue: 'unserved' }));

const hasWorkflow = (server) =>
  ask(server, (client) => client.workflow.getHandle('kept').describe()).then(
    () => true,
    (error) => (error.name === 'WorkflowNotFoundError' ? false : Promise.reject(error)),
  );

async function retentionDays(server) {
  const { config } = await ask(server, (client) => client.workflowService.describeNamespace({ namespace: 'default' }));
  return Number(config.workflowExecutionRetentionTtl.seconds) / 86_400;
}

const serverPid = (homePath) => pidsNaming(`${homePath}/temporal/temporal.db`)[0];

test('two homes that start at the same instant each get a server and a UI of their own', async () => {
  const holders = [spawnHolder('temporal', scratchFolder()), spawnHolder('temporal', scratchFolder())];

  const servers = await Promise.all(holders.map((holder) => holder.started()));

  await startWorkflow(servers[0]);
  expect(await Promise.all(servers.map(hasWorkflow))).toEqual([true, false]);
  const uis = servers.map(({ uiUrl }) => fetch(`${uiUrl}/api/v1/namespaces/default/workflows/kept`));
  expect((await Promise.all(uis)).map(({ status }) => status)).toEqual([200, 404]);
});

test('after kill -9 it is back at its address, with its workflows and a week of retention', async () => {
  const server = await start();
  await startWorkflow(server);

  process.kill(serverPid(server.homePath), 'SIGKILL');

  await expect.poll(() => server.log.at(-1)).toMatch(/is back/);
  expect(await hasWorkflow(server)).toBe(true);
  expect(await retentionDays(server)).toBe(7);
});

test('a server that a killed Systole left running is replaced, and a stop leaves no process', async () => {
  const homePath = scratchFolder();
  const holder = spawnHolder('temporal', homePath);
  await startWorkflow(await holder.started());
  const leftover = serverPid(homePath);
  await holder.kill();

  const server = await start(homePath);

  expect(isRunning(leftover)).toBe(false);
  expect(await hasWorkflow(server)).toBe(true);
  await server.stop();
  expect(pidsNaming(homePath)).toEqual([]);
});

test('when its folder is deleted while it runs, it comes back empty at the same address', async () => {
  const server = await start();
  await startWorkflow(server);

  rmSync(join(server.homePath, 'temporal'), { recursive: true });

  await expect.poll(() => server.log.at(-1)).toMatch(/is back/);
  expect(await hasWorkflow(server)).toBe(false);
  expect(await retentionDays(server)).toBe(7);
});

test.each([
  ['is from another version', 'version', (path) => writeFileSync(path, '1.0.0\n')],
  ['is overwritten', 'temporal.db', (path) => writeFileSync(path, readFileSync(path).fill('garbage'))],
  ['is cut short', 'temporal.db', (path) => truncateSync(path, statSync(path).size / 4)],
  ['is emptied', 'temporal.db', (path) => truncateSync(path)],
])('a file that %s is set aside', async (_, file, damage) => {
  const { homePath, stop } = await start();
  await stop();
  rmSync(join(homePath, 'temporal/temporal.db-wal'), { force: true });
  damage(join(homePath, 'temporal', file));

  const server = await start(homePath);

  expect(server.log).toEqual([expect.stringMatching(/moved away/)]);
  expect(existsSync(join(homePath, 'temporal.old/temporal.db'))).toBe(true);
  expect(await retentionDays(server)).toBe(7);
});
