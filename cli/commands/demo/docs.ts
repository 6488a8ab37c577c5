import type { Api } from '../../client.ts';
import { installation } from '../../installation.ts';
import { hire, openCompany } from './hire.ts';

export const DOCS = {
  name: 'Docs Demo',
  description: "An example team that checks Systole's own docs. Its programs are in examples/, and need no API key.",
};

export async function addDocsTeam(api: Api): Promise<void> {
  const companyId = await openCompany(api, DOCS);
  const params = { companyId };
  if ((await api.list('GET /companies/:companyId/goals', { params })).length === 0)
    await api.call('POST /companies/:companyId/goals', {
      params,
      body: { title: 'Docs that readers can trust', level: 'company' },
    });

  const editor = await hire(api, companyId, ['editor.mjs', installation.rootPath], {
    name: 'Editor',
    role: 'lead',
    title: 'Finds the pages that changed, and delegates',
  });
  const { minIntervalSec } = await api.call('GET /instance');
  await hire(api, companyId, ['checker.mjs', installation.rootPath], {
    name: 'Checker',
    title: 'Checks links and commands',
    reportsTo: editor.id,
    // Once the work is done, a beat starts no process.
    runtimeConfig: { heartbeat: { intervalSec: minIntervalSec, skipTimerWhenNoActionableWork: true } },
  });

  const wakes = [
    { source: 'on_demand', reason: 'Look for work' },
    { source: 'automation', reason: 'A page was pushed', payload: { page: 'docs/demo.md', taskKey: 'push' } },
  ] as const;
  for (const wake of wakes)
    await api.call('POST /agents/:agentId/wakeup', {
      params: { agentId: editor.id },
      body: { ...wake, idempotencyKey: `demo:${wake.source}` },
    });
}
