// Records a history that takes most of the agent workflow's turns, for saved-histories.test.ts to replay:
//   npm run build && npx tsx tests/replay/record-history.ts tests/fixtures/histories/NAME.json
import { writeFileSync } from 'node:fs';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { openCompany } from '../support/product.ts';
import { startStack } from '../support/stack.ts';
import { until } from '../support/until.ts';

const [path] = process.argv.slice(2);
if (!path) throw new Error('Name the file to write.');

const stack = await startStack();
const company = await openCompany(stack);
try {
  const agent = await company.agent({ name: 'Recorded', heartbeat: { intervalSec: 1 } });
  const workflow = stack.temporal().workflow.getHandle(`agent:${agent.id}`);
  const reaches = (what: string, isSo) => until(what, async () => isSo(await workflow.query('state')));

  // During a timer's run, two wakes merge. They then wait out a cooldown, and their run fails.
  const beat = await agent.nextRun();
  await agent.setHeartbeat({ intervalSec: 3600, cooldownSec: 3 });
  await agent.wake({ source: 'automation' });
  await agent.wake({ source: 'on_demand' });
  await beat.finish();
  await (await agent.nextRun()).finish(1);
  await agent.setHeartbeat({ cooldownSec: 0 });

  await workflow.signal('on_demand', 'not an object');
  await workflow.signal('on_demand', { reason: 'Typed by hand', payload: { ticket: 7 } });
  await (await agent.nextRun()).finish();

  await stack.api.post(`${agent.path}/pause`);
  await reaches('the pause', ({ paused }) => paused);
  await stack.api.post(`${agent.path}/terminate`);
  await workflow.result();

  // Temporal names each process `pid@host`, also in the names of its sticky queues.
  const history = historyToJSON(await workflow.fetchHistory()).replace(/"\d+@[^"]*"/g, '"1@example"');
  writeFileSync(path, `${history}\n`);
} finally {
  await company.close();
  await stack.destroy();
}
