// Runs Schemathesis on a throwaway API process, and fails on a 500 or an answer that breaks the OpenAPI document.
//
//   npx tsx tests/operations/fuzz-api.ts [more arguments for `schemathesis run`]
//
// What it generates includes commands and addresses. So there is no worker, the routes that run a command in the API
// process are left out, and all of it happens in a network namespace that has loopback alone.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { prepare } from '../../scripts/prepare.mjs';
import { findTemporalCli } from '../../temporal/embedded/cli.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { startOutsideServers } from './topology.ts';

const CHECKS = [
  'not_a_server_error',
  'status_code_conformance',
  'content_type_conformance',
  'response_headers_conformance',
  'response_schema_conformance',
];
/** With no worker, 503 is the right answer to the health check. */
const NO_WORKER = `
[[operations]]
include-path = "/health"
checks.not_a_server_error.expected-statuses = ["4xx", 503]`;
const RUNS_COMMANDS = 'test-environment|doctor';
const SECONDS_PER_PASS = 150;

async function exitCodeOf(command: string, args: string[], cwd?: string): Promise<number> {
  const [code] = await once(spawn(command, args, { cwd, stdio: 'inherit' }), 'exit');
  return code ?? 1;
}

/** A made-up id only gets a 404, so each path is given one that exists. */
async function seed({ api }: Stack) {
  const idOf = async (path: string, body = {}) => (await api.post(path, body)).id;
  const companyId = await idOf('/companies', { name: 'Acme' });
  const company = `/companies/${companyId}`;
  const agentId = await idOf(`${company}/agents`, { name: 'Ada', adapterConfig: { command: 'true' } });
  const issueId = await idOf(`${company}/issues`, { title: 'A task', status: 'todo', assigneeAgentId: agentId });
  await api.put(`/issues/${issueId}/documents/plan`, { body: 'A plan' });
  const run = await api.post(`/agents/${agentId}/wakeup`);
  const key = await api.post(`/agents/${agentId}/keys`, { name: 'Key' });
  const ids = {
    ...{ companyId, agentId, issueId, documentKey: 'plan', runId: run.id, wakeId: run.wake.id, keyId: key.id },
    commentId: await idOf(`/issues/${issueId}/comments`, { body: 'A comment' }),
    goalId: await idOf(`${company}/goals`, { title: 'A goal' }),
    projectId: await idOf(`${company}/projects`, { name: 'A project' }),
    approvalId: await idOf(`${company}/approvals`, { type: 'request_board_approval', payload: {} }),
    secretId: await idOf(`${company}/secrets`, { name: 'Key', value: 'a-secret-value' }),
    webhookId: await idOf(`/agents/${agentId}/webhooks`, { name: 'Hook', scheme: 'bearer' }),
  };
  return { ids, agentKey: key.token };
}

function schemathesis(stack: Stack, token: string, ids: object, leftOut: string, ...args: string[]) {
  const parameters = Object.entries(ids).map(([name, id]) => `"path.${name}" = "${id}"`);
  writeFileSync(join(stack.folder, 'schemathesis.toml'), ['[parameters]', ...parameters, NO_WORKER].join('\n'));
  const options = [
    ...['--url', `${stack.origin}/api`, '--header', `Authorization: Bearer ${token}`, '--checks', CHECKS.join(',')],
    ...['--exclude-path-regex', leftOut, '--max-redirects', '0', '--warnings', 'off', '--continue-on-failure'],
    ...['--max-examples', '20', '--max-time', String(SECONDS_PER_PASS), '--suppress-health-check', 'all'],
  ];
  return exitCodeOf(
    'schemathesis',
    ['run', 'openapi.json', ...options, ...args, ...process.argv.slice(2)],
    stack.folder,
  );
}

async function fuzz(stack: Stack): Promise<number> {
  writeFileSync(join(stack.folder, 'openapi.json'), JSON.stringify(await stack.api.get('/openapi.json')));
  const { ids, agentKey } = await seed(stack);
  const keepingSeeds = [`${RUNS_COMMANDS}|terminate`, '--exclude-method', 'DELETE'] as const;
  const codes = [
    await schemathesis(stack, agentKey, ids, ...keepingSeeds, '--phases', 'fuzzing'),
    await schemathesis(stack, stack.token, ids, ...keepingSeeds, '--phases', 'coverage,fuzzing'),
    // With no ids given, it makes things and deletes them, and tries ids that are not ids.
    await schemathesis(stack, stack.token, {}, RUNS_COMMANDS, '--phases', 'fuzzing,stateful'),
  ];
  for (const line of stack.output().split('\n')) if (line.includes('"level":"error"')) console.error(line);
  return Math.max(...codes);
}

// A new network namespace has no interface that is up, not even loopback.
if (Object.keys(networkInterfaces()).length > 0) {
  await prepare();
  await findTemporalCli({ logger: pino() }); // It cannot be fetched from inside.
  const isolated = ['--net', ...(process.getuid?.() === 0 ? [] : ['--map-root-user']), process.execPath];
  process.exit(await exitCodeOf('unshare', [...isolated, ...process.execArgv, ...process.argv.slice(1)]));
}
execFileSync('ip', ['link', 'set', 'lo', 'up']);
const servers = await startOutsideServers();
try {
  const stack = await startStack({ args: ['api'], env: servers.env });
  process.exitCode = await fuzz(stack).finally(stack.destroy);
} finally {
  await servers.destroy();
}
