// What 1 GB of output costs while the server is away: `npx tsx bench/away.ts`, after `npm run build`.
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_SPOOL_BYTES } from '../activities/processes/supervisor.ts';
import { hostsOf } from '../tests/crashes/processes.ts';
import { openCompany } from '../tests/support/product.ts';
import { startStack } from '../tests/support/stack.ts';
import { until } from '../tests/support/until.ts';
import { timeMs } from './measure.ts';

const LINE = `${'x'.repeat(99)}\n`;
const FLOOD_BYTES = 1e9;
const MIB = 1024 ** 2;

const stack = await startStack({ env: { SYSTOLE_LOG_MAX_BYTES: String(2 * FLOOD_BYTES) } });
const company = await openCompany(stack);
const report = (figure: string, value: number): void => console.log(`${figure}: ${value.toFixed(1)}`);

function peakMemoryMib(pid: number): number {
  return Number(/^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

async function loggedBytes(runId: string): Promise<number> {
  let bytes = 0;
  for (let offset = 0; offset !== undefined; ) {
    const page = await stack.api.get(`/heartbeat-runs/${runId}/log?offset=${offset}&limitBytes=${MIB}`);
    for (const line of page.content.split('\n').filter(Boolean)) bytes += JSON.parse(line).chunk.length;
    offset = page.nextOffset;
  }
  return bytes;
}

try {
  const cwd = company.folder();
  const script = `touch waiting; until [ -e go ]; do sleep 0.1; done; yes ${LINE.trim()} | head -c ${FLOOD_BYTES}`;
  const run = await (await company.agent({ config: { command: 'sh', args: ['-c', script], cwd } })).wake();
  await until('the program', () => existsSync(join(cwd, 'waiting')));
  const [hostPid = 0] = hostsOf(stack.home);
  const spoolBytes = (): number => statSync(join(stack.home, 'runs', run.id, 'first/spool.ndjson')).size;
  report("The process host's peak memory before, MiB", peakMemoryMib(hostPid));

  await stack.stop('SIGUSR2');
  writeFileSync(join(cwd, 'go'), '');
  await until('a full spool', () => spoolBytes() > MAX_SPOOL_BYTES - MIB);
  await stack.start();
  report("The process host's peak memory, MiB", peakMemoryMib(hostPid));
  report('The spool, MiB', spoolBytes() / MIB);
  const hasEnded = async (): Promise<unknown> => (await company.run(run)).finishedAt;
  report('From the start to the end of the run, s', (await timeMs(() => until('the end', hasEnded, 600_000))) / 1000);
  report("The server's peak memory, MiB", peakMemoryMib(stack.server().pid ?? 0));
  console.log(`The run ${(await company.run(run)).status}, with ${await loggedBytes(run.id)} of ${FLOOD_BYTES} bytes`);
} finally {
  await company.close();
  await stack.destroy();
}
