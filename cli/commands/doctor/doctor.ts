import { Api } from '../../client.ts';
import { explainTemporalError } from '../../client-temporal.ts';
import { readSettings } from '../../settings.ts';
import { countOf, print, printJson, type Style, styled } from '../../terminal.ts';
import { listAgents } from '../find-agent.ts';
import { checkAgents, checkWorkers } from './agents.ts';
import { type Finding, failed, notChecked } from './finding.ts';
import { checkSandbox } from './sandbox.ts';
import { checkDisk, checkPostgres, checkServer, checkTemporal } from './servers.ts';
import { checkWorkflows } from './workflows.ts';

const STYLE_OF_LEVEL: Record<Finding['level'], Style> = {
  ok: 'green',
  fixed: 'green',
  unknown: 'dim',
  warn: 'yellow',
  fail: 'red',
};

/** Prints each finding at once, because checking a server that is down takes a while. */
export async function doctor({ fix = false, json }: { fix?: boolean; json?: boolean }): Promise<number> {
  let failureCount = 0;
  for await (const finding of examine(fix)) {
    // The JSON output calls the hint `cure`.
    if (json) printJson({ ...finding, hint: undefined, cure: finding.hint });
    else printFinding(finding);
    if (finding.level === 'fail') failureCount++;
  }
  if (!json) {
    print();
    print(failureCount > 0 ? `${countOf(failureCount, 'problem')}. Start with the first.` : 'Nothing has failed.');
  }
  return failureCount > 0 ? 1 : 0;
}

/** Checks the lowest layers first, so that the first failure is the likely cause of the others. */
async function* examine(shouldFix: boolean): AsyncGenerator<Finding> {
  const settings = readSettings(process.env);
  const state = await checkServer();
  yield state.finding;
  yield* checkDisk(settings, state.server);
  const [postgres, { finding: temporal, client }] = await Promise.all([
    checkPostgres(settings, state),
    checkTemporal(settings, state),
  ]);
  yield* [postgres, temporal];
  yield await checkSandbox(settings);

  const { server, down } = state;
  const api = server && down && !down.includes('PostgreSQL') ? new Api(server) : undefined;
  const workers = api ? (await api.call('GET /instance')).workers : [];
  const agents = api ? (await listAgents(api)).filter(({ status }) => status !== 'terminated') : [];
  if (api) {
    yield* checkWorkers(workers, agents);
    if (workers.length > 0 && down?.includes('worker')) yield REFUSING_WORKER;
    yield* await checkAgents(api, agents);
  } else
    for (const check of ['Workers', 'Agents'] as const)
      yield notChecked(check, `${down ? 'PostgreSQL' : 'the server'} is down`);

  if (client) {
    const sources = { client, api, hasWorker: workers.length > 0 };
    yield* await checkWorkflows(sources, agents, shouldFix).catch(explainTemporalError);
  } else {
    const because = temporal.level === 'ok' ? 'TEMPORAL_ADDRESS is not set here' : 'Temporal is unreachable';
    yield notChecked('Workflows', because);
  }
}

const REFUSING_WORKER = failed(
  'Workers',
  "The server's own worker takes no runs: it is shutting down, or could not renew its lease.",
  "It takes runs again after it renews the lease. If this lasts, read the server's log.",
);

function printFinding({ check, level, message, hint }: Finding): void {
  print(styled(STYLE_OF_LEVEL[level], level.padEnd(9)), check.padEnd(12), message);
  if (hint) print(' '.repeat(21), `→ ${hint}`);
}
