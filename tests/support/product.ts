import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { test as base, beforeEach } from 'vitest';
import { endOf, openStage } from './actor.ts';
import { awayFromMidnight } from './midnight.ts';
import { type Stack, type StackOptions, startStack } from './stack.ts';

export type Company = Awaited<ReturnType<typeof openCompany>>;
export type Agent = Awaited<ReturnType<Company['agent']>>;

/** A company of a test's own, as the board sees it. */
export async function openCompany(stack: Pick<Stack, 'api' | 'folder'>, fields = {}) {
  const { api } = stack;
  const record = await api.post('/companies', { name: 'Acme', ...fields });
  const path = `/companies/${record.id}`;
  const cleanups: (() => unknown)[] = [];
  const folder = () => mkdtempSync(join(stack.folder, 'f'));
  const issue = (fields = {}) => api.post(`${path}/issues`, { title: 'A task', status: 'todo', ...fields });

  /** Unless `config` names another program, a `process` agent runs a program that the test controls. */
  async function agent({
    config = {},
    heartbeat = {},
    adapterType = 'process',
    ...fields
  }: Record<string, unknown> = {}) {
    const stage = await openStage(join(folder(), 's'), api);
    const adapterConfig = { ...(adapterType === 'process' && { ...stage.program, graceSec: 1 }), ...config };
    const name = `Agent ${cleanups.length + 1}`;
    cleanups.push(async () => {
      await api.call('POST', `${agentPath}/terminate`);
      stage.close();
    });
    const created = await api.post(`${path}/agents`, {
      name,
      adapterType,
      adapterConfig,
      runtimeConfig: { heartbeat },
      ...fields,
    });
    const agentPath = `/agents/${created.id}`;
    return Object.assign(stage, {
      id: created.id,
      name: created.name,
      path: agentPath,
      created,
      read: () => api.get(agentPath),
      wake: (body = {}) => api.post(`${agentPath}/wakeup`, body),
      wakes: () => api.get(`${agentPath}/wakeups`),
      runs: () => api.get(`${path}/heartbeat-runs?agentId=${created.id}`),
      assign: (fields = {}) => issue({ assigneeAgentId: created.id, ...fields }),
      setHeartbeat: (heartbeat) => api.patch(agentPath, { runtimeConfig: { heartbeat } }),
    });
  }

  /** Every line of a run's log. */
  async function log(run: { id: string }) {
    let content = '';
    for (let offset = 0; offset !== undefined; ) {
      const page = await api.get(`/heartbeat-runs/${run.id}/log?offset=${offset}`);
      content += page.content;
      offset = page.nextOffset;
    }
    return content
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  }

  return {
    id: record.id,
    record,
    path,
    agent,
    issue,
    folder,
    log,
    run: (run: { id: string }) => api.get(`/heartbeat-runs/${run.id}`),
    ended: (run: { id: string }) => endOf(api, run),
    alerts: async (kind: string) => (await api.get(`${path}/alerts`)).filter((alert) => alert.kind === kind),
    close: () => Promise.allSettled(cleanups.map((cleanup) => cleanup())),
  };
}

/** Tests through the whole product: one running Systole for the file, and a company for each test. */
export function productTest(options: StackOptions = {}) {
  beforeEach(awayFromMidnight);
  return (
    base
      // biome-ignore lint/correctness/noEmptyPattern: Vitest reads a fixture's dependencies from this pattern.
      .extend('stack', { scope: 'file' }, async ({}, { onCleanup }) => {
        const stack = await startStack(options);
        onCleanup(stack.destroy);
        return stack;
      })
      .extend('api', ({ stack }) => stack.api)
      .extend('company', async ({ stack, onTestFailed }, { onCleanup }) => {
        onTestFailed(() => console.log(`The server's last output:\n${stack.output().slice(-3000)}`));
        const company = await openCompany(stack);
        onCleanup(company.close);
        return company;
      })
  );
}
