import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newFolder } from '../execution/harness.ts';
import { plan } from '../execution/plan.ts';
import { sandboxedAgent, write } from './harness.ts';

test('an agent has its folder, its home, a temp folder and its paths, and nothing of anyone else', async () => {
  const ada = await sandboxedAgent();
  const [shared, docs, elsewhere] = [newFolder(), join(ada.operatorHome, 'docs'), newFolder()];
  const tries = {
    folder: 'echo 1 > made',
    home: 'echo 1 > ~/kept && [ "$HOME" = "$AGENT_HOME" ]',
    temp: 'echo 1 > /tmp/only-inside && mktemp',
    context: 'grep runId "$SYSTOLE_CONTEXT_FILE"',
    'write path': `echo 1 > ${shared}/made`,
    'read path': `cat ${write(join(docs, 'guide'))}`,
    'write to a read path': `echo 1 > ${docs}/made`,
    system: 'echo 1 > /usr/made || echo 1 > /made',
    "Systole's home": `cat ${write(join(ada.systoleHome, 'board-token'))}`,
    "another run's context": `cat ${write(join(ada.scratchPath, 'other.context.json'))}`,
    "operator's home": `cat ${write(join(ada.operatorHome, '.ssh/id'))}`,
    "another agent's folder": `cat ${write(join(ada.workspacesPath, 'other/notes'))}`,
    'another folder': `cat ${write(join(elsewhere, 'notes'))}`,
  };

  const worked = await ada.succeeding(tries, { readPaths: ['~/docs'], writePaths: [shared] });

  expect(worked).toEqual(['folder', 'home', 'temp', 'context', 'write path', 'read path']);
  expect([join(ada.folder, 'made'), join(shared, 'made')].map(existsSync)).toEqual([true, true]);
  expect(await ada.succeeding({ home: 'cat ~/kept', temp: 'cat /tmp/only-inside' })).toEqual(['home']);
});

test("Systole's home stays hidden inside a folder that the agent may write to", async () => {
  const ada = await sandboxedAgent();
  const project = newFolder();
  const key = write(join(project, 'var/systole/secrets-key'));
  ada.sandbox.privatePaths.push(join(project, 'var/systole'));

  const tries = { work: 'touch var/made', read: `cat ${key}`, 'move it away': 'mv var moved' };

  expect(await ada.succeeding(tries, { config: { cwd: project } })).toEqual(['work']);
});

test("a command that is installed in the operator's home runs, and the logins beside it stay hidden", async () => {
  const ada = await sandboxedAgent();
  const tool = join(ada.operatorHome, '.tool');
  write(join(tool, 'lib/node_modules/tool/data'), 'installed');
  const script = `#!/bin/sh\ncat ${tool}/lib/node_modules/tool/data; cat ${write(join(tool, 'credentials'))}; true`;
  write(join(tool, 'lib/node_modules/tool/cli'), script, 0o755);
  mkdirSync(join(tool, 'bin'));
  symlinkSync('../lib/node_modules/tool/cli', join(tool, 'bin/tool'));
  const program = write(join(newFolder(), 'agent.mjs'), 'console.log("script")');

  expect((await ada.run('', { config: { command: join(tool, 'bin/tool') } })).stdout).toBe('installed');
  expect((await ada.run('', { config: { command: 'node', args: [program] } })).stdout).toBe('script\n');
});

test('a link that the agent makes gives its next run nothing', async () => {
  const ada = await sandboxedAgent();
  const secret = write(join(ada.operatorHome, 'private/notes'));
  const config = { env: { PATH: `${ada.folder}/bin:/usr/bin:/bin` } };
  await ada.run(`for name in bin data out; do ln -s ${ada.operatorHome}/private $name; done`);

  const paths = { readPaths: [join(ada.folder, 'data')], writePaths: [join(ada.folder, 'out')] };
  expect(await ada.succeeding({ read: `cat ${secret}` }, { config, ...paths })).toEqual([]);
  expect((await ada.run('true', { config: { cwd: 'out' } })).report.errorCode).toBe('invalid_working_directory');
});

test('settings that would undo the sandbox, or name nothing, fail the run', async () => {
  const ada = await sandboxedAgent();
  const errorWith = async (options) => (await ada.run('touch made', options)).report.error;

  expect(await errorWith({ readPaths: [ada.systoleHome] })).toMatch(/readPaths has .* would undo the sandbox/);
  expect(await errorWith({ readPaths: ['/'] })).toMatch(/would undo the sandbox/);
  expect(await errorWith({ writePaths: ['~'] })).toMatch(/writePaths has ~, which would undo/);
  expect(await errorWith({ readPaths: ['~/typo'] })).toMatch(/typo, which does not exist/);
  expect(await errorWith({ config: { cwd: '~' } })).toMatch(/would give it your home/);
  expect(readdirSync(ada.folder)).toEqual([]);
});

test('the program gets its variables and its input as they are, and a stop signal that it can handle', async () => {
  const ada = await sandboxedAgent();
  const env = { 'npm_config_//host/:_auth': 'a "b" $c', LD_LIBRARY_PATH: '/nowhere' };
  const script = `trap 'curl -s -d last $PAPERCLIP_API_URL; exit 7' TERM; env; echo ready; while :; do sleep 0.05; done`;
  const run = ada.start(ada.fieldsFor(script, { config: { env } }));
  await expect.poll(() => run.log.stdout).toContain('ready');

  run.stop();

  expect(await run.ended).toMatchObject({ outcome: 'cancelled', exitCode: 7 });
  expect(run.log.stdout).toMatch(/\nlast$/);
  expect(run.log.stdout).toContain('LD_LIBRARY_PATH=/nowhere\n');
  expect(run.log.stdout).toContain('npm_config_//host/:_auth=');
  expect(run.log.stdout).not.toContain('SYSTOLE_VARIABLE');
});

test('a worker that requires the sandbox uses it for an agent that has it off', async () => {
  const tries = (ada) => ({ read: `cat ${write(join(ada.systoleHome, 'board-token'))}` });
  const [free, bound] = [await sandboxedAgent(), await sandboxedAgent({ isRequired: true })];

  expect(await free.succeeding(tries(free), { enabled: false })).toEqual(['read']);
  expect(await bound.succeeding(tries(bound), { enabled: false })).toEqual([]);
});

test.each([
  ['is not installed', undefined, /apt install bubblewrap/],
  ['is denied namespaces', 'bwrap: No permissions to create new namespace', /Allow user namespaces/],
])('where bubblewrap %s, the program does not run, and the environment test says why', async (_case, error, hint) => {
  const tools = newFolder();
  if (error) write(join(tools, 'bwrap'), `#!/bin/sh\necho "${error}" >&2; exit 1`, 0o755);
  const ada = await sandboxedAgent({ serverEnv: { PATH: error ? `${tools}:/usr/bin` : tools } });
  const config = { command: '/bin/sh' };

  const { report } = await ada.run(': > made', { config });
  const checks = await ada.executor.catalogue.testEnvironment(plan(ada.fieldsFor('', { config })));

  expect(report).toMatchObject({ errorCode: 'sandbox_unavailable', error: expect.stringMatching(hint) });
  expect(readdirSync(ada.folder)).toEqual([]);
  expect(checks.at(-1)).toMatchObject({
    code: 'sandbox_unavailable',
    level: 'error',
    hint: expect.stringMatching(hint),
  });
});

test("a CLI's settings in a shared folder cannot be changed, and new ones are set aside", async () => {
  const ada = await sandboxedAgent();
  const cwd = newFolder();
  const settings = write(join(cwd, '.claude/settings.json'), '{}');

  const script = 'echo planted > .claude/settings.json; mv .claude old; echo planted > .mcp.json';
  const { notes } = await ada.run(script, { config: { cwd } });

  expect(readFileSync(settings, 'utf8')).toBe('{}');
  expect(readdirSync(cwd).sort()).toEqual(['.claude', expect.stringMatching(/^\.mcp\.json\.untrusted-/)]);
  expect(notes).toMatch(/\.mcp\.json, from which git or a CLI would run commands/);
});
