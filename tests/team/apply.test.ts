import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { expect } from 'vitest';
import { toYaml } from '../../cli/team/export.ts';
import { scratchFolder, systole } from '../cli/command.ts';
import { writeFiles } from '../support/paperclip.ts';
import { productTest } from '../support/product.ts';
import { readTeam } from './support.ts';

const test = productTest();

const fileFor = (name: string) => `company: { name: ${name}, budgetMonthlyCents: 20000 }
secrets:
  api: { fromEnv: SHOP_KEY }
projects:
  shop: { name: Shop, repository: { url: ., checkCommand: npm test, reviewer: coder } }
agents:
  coder: { name: Coder, reportsTo: lead, adapterConfig: { command: echo, env: { KEY: "{{secrets.api}}" } } }
  lead: { name: Lead, instructionsFile: lead.md, adapterConfig: { command: echo } }
routines:
  weekly:
    title: Update the dependencies
    assignee: lead
    project: shop
    triggers: [{ kind: schedule, cronExpression: 0 3 * * MON }, { kind: webhook, scheme: bearer }]
`;

function teamFolder(stack) {
  const name = `Shop ${randomUUID()}`;
  const cwd = writeFiles(scratchFolder(), { 'lead.md': 'Plan.\n', '.env': '\uFEFFSHOP_KEY="made-up-value"\r\n' });
  const run = (words: string[]) => systole(words, { cwd, env: { SYSTOLE_HOME: stack.home } });
  const apply = (text: string, ...words: string[]) => {
    writeFiles(cwd, { 'systole.yaml': text });
    return run(['apply', ...words]);
  };
  const company = async () => (await stack.api.get('/companies')).find((each) => each.name === name);
  const list = async (rows: string) => stack.api.get(`/companies/${(await company()).id}/${rows}`);
  return { file: fileFor(name), run, apply, company, list };
}

test('apply creates, repeats without a trace, renames by key, resets a removed field, and prunes only if asked', async ({
  stack,
}) => {
  const { file, run, apply, company, list } = teamFolder(stack);

  const dry = await apply(file, '--dry-run', '--env-file', '.env');
  expect(dry.stdout).toMatch(/adapterConfig.command: echo[\s\S]*repository.checkCommand: npm test/);
  expect(await company()).toBeUndefined();

  expect((await apply(file, '--env-file', '.env')).stdout).toMatch(
    /Made 6 changes.\nThe webhook of routines.weekly is http/,
  );
  const [activity, [routine], [coder, lead]] = [await list('activity'), await list('routines'), await list('agents')];
  expect([coder.reportsTo, lead.instructions, routine.assigneeAgentId]).toEqual([lead.id, 'Plan.\n', lead.id]);
  expect(await list('projects')).toMatchObject([{ repository: { reviewerAgentId: coder.id } }]);

  expect(await apply(file)).toMatchObject({ code: 0, stdout: 'Nothing to change.\n' });
  expect(await list('activity')).toEqual(activity);

  await company().then(({ id }) => stack.api.post(`/companies/${id}/agents`, { name: 'Extra' }));
  const edited = file
    .replace('name: Coder, reportsTo: lead', 'name: Builder')
    .replace(', budgetMonthlyCents: 20000', '')
    .replace('0 3', '0 4')
    .replace(/\blead(?=:|$)/gm, 'boss');
  expect((await apply(edited)).stderr).toContain('The company also has agents.extra.');
  expect(await list('agents')).toMatchObject([
    { status: 'idle' },
    { id: coder.id, name: 'Builder', reportsTo: null },
    { id: lead.id },
  ]);
  expect(await company()).toMatchObject({ budgetMonthlyCents: 0 });
  const webhookOf = ({ triggers }) => triggers.find(({ kind }) => kind === 'webhook');
  expect(webhookOf((await list('routines'))[0])).toEqual(webhookOf(routine));

  expect((await apply(edited, '--prune')).stdout).toBe('- terminate agents.extra\nMade 1 change.\n');
  const { stdout: exported } = await run(['export']);
  expect(exported).toMatch(/fromEnv: SHOP_KEY[\s\S]*\n {2}boss:/);
  expect(exported).not.toMatch(/made-up-value|Extra/);
  expect((await apply(exported)).stdout).toBe('Nothing to change.\n');
});

test.for([
  ['an unset variable', '', '', /yaml:3: secrets.api.fromEnv: SHOP_KEY is not set/],
  ['an unknown key', 'assignee: lead', 'assignee: leed', /yaml:12: .*"leed" .* Did you mean "lead"/],
  ['a cycle', 'name: Lead,', 'name: Lead, reportsTo: coder,', /yaml:7: .*cycle: coder → lead → coder/],
  ['a schedule that never comes, in the last step', '0 3 * * MON', '0 0 31 2 *', /yaml:14: routines.weekly/],
])('%s is named with its line, and nothing is created', async ([, from, to, message], { stack }) => {
  const { file, apply, company } = teamFolder(stack);

  const { code, stderr } = await apply(file.replace(from, to), '--json', ...(from ? ['--env-file', '.env'] : []));

  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(await company()).toBeUndefined();
});

const maybe = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true });
const both = (first, second) => fc.tuple(first, second).map(([one, other]) => ({ ...one, ...other }));
const name = fc.constantFrom('Ada', 'ada', '007', 'no', '李', 'A: b #c');
const text = fc.string({ unit: fc.constantFrom('a', ' ', '\n', '\r', ':', '#', 'é'), maxLength: 6 });
const sectionOf = (keys: string[], entryOf) =>
  fc.record(Object.fromEntries(keys.map((key, index) => [key, entryOf(keys.slice(0, index))])));
const oneOf = (keys: string[]) => fc.constantFrom(null, ...keys);

const teams = fc
  .record({
    goals: fc.shuffledSubarray(['g', 'h']),
    agents: fc.shuffledSubarray(['a', 'b', 'c'], { minLength: 1 }),
    projects: fc.subarray(['p']),
  })
  .chain(({ goals, agents, projects }) =>
    fc.record({
      company: both(
        fc.record({ name }),
        maybe({
          description: text,
          budgetDailyCents: fc.nat(2),
          maxConcurrentRuns: fc.nat(2),
          timezone: fc.constantFrom('UTC', 'Asia/Tokyo'),
          digest: fc.constant({ cron: '@daily' }),
        }),
      ),
      secrets: fc.constant({ api: { fromEnv: 'API' } }),
      goals: sectionOf(goals, (earlier) =>
        both(
          fc.record({ title: name, status: fc.constantFrom('planned', 'active') }),
          maybe({ level: fc.constantFrom('task', 'team'), parent: oneOf(earlier) }),
        ),
      ),
      agents: sectionOf(agents, (earlier) =>
        both(
          fc.record({ name }),
          maybe({
            reportsTo: oneOf(earlier),
            role: fc.constantFrom('General', 'qa'),
            instructions: text,
            budgetMonthlyCents: fc.nat(2),
            permissions: maybe({ canDeleteIssues: fc.boolean() }),
            adapterConfig: maybe({
              command: fc.constant('true'),
              args: fc.array(text),
              env: maybe({ A: text, B: fc.constant('{{secrets.api}}') }),
            }),
            runtimeConfig: maybe({
              heartbeat: maybe({ enabled: fc.boolean(), cron: fc.constant('@yearly') }),
              sandbox: maybe({ allowHosts: fc.subarray(['example.com']) }),
            }),
          }),
        ),
      ),
      projects: sectionOf(projects, () =>
        both(
          fc.record({ name }),
          maybe({
            goals: fc.shuffledSubarray(goals),
            repository: both(
              fc.constant({ url: '/srv/shop' }),
              maybe({
                reviewer: oneOf(agents),
                maxRounds: fc.constantFrom(0, 3),
                checkCommand: text,
                token: fc.constant('{{secrets.api}}'),
                forge: fc.constant({ type: 'gitea', repo: 'a/b', apiUrl: 'https://git.example.com/api/v1' }),
              }).map((fields) => (fields.forge ? { ...fields, token: '{{secrets.api}}' } : fields)),
            ),
          }),
        ),
      ),
      routines: fc.subarray(['r']).chain((keys) =>
        sectionOf(keys, () =>
          both(
            fc.record({ title: name, assignee: fc.constantFrom(...agents) }),
            maybe({
              project: oneOf(projects),
              triggers: fc.shuffledSubarray([
                { kind: 'schedule', cronExpression: '@yearly' },
                { kind: 'webhook', scheme: 'github', when: { bb: [1], a: ['x'] } },
              ]),
            }),
          ),
        ),
      ),
    }),
  );

test('export, apply and export again give the same file, in a new company and in one that had another team', async ({
  api,
}) => {
  const secretValues = { api: 'made-up-value' };
  const folder = scratchFolder();
  const exportOf = async ({ companyId }) => toYaml((await api.get(`/companies/${companyId}/team`)).team);
  const reused = await api.post('/teams', { company: { name: 'Reused' } });
  const applyTo = ({ companyId }, team) =>
    api.put(`/companies/${companyId}/team`, { ...team, secretValues, prune: true });

  await fc.assert(
    fc.asyncProperty(teams, async (team) => {
      await applyTo(reused, team);
      const file = await exportOf(reused);
      const copy = await api.post('/teams', { ...readTeam(file, folder), secretValues });

      expect(await exportOf(copy)).toBe(file);
      expect((await applyTo(reused, team)).changes).toEqual([]);
      expect((await applyTo(copy, team)).changes).toEqual([]);
    }),
    { numRuns: 15, endOnFailure: true },
  );
});

test('a company that was built through the API exports without ids, and says what it leaves out', async ({
  stack,
  api,
  company,
}) => {
  const secret = await api.post(`${company.path}/secrets`, { name: 'path', value: 'made-up-value' });
  const env = { KEY: { type: 'secret_ref', secretId: secret.id } };
  const gone = await api.post(`${company.path}/agents`, { name: 'Gone' });
  await api.post(`${company.path}/agents`, { name: 'Kept', reportsTo: gone.id, adapterConfig: { env, typo: 1 } });
  await api.post(`${company.path}/routines`, { title: 'Orphan', assigneeAgentId: gone.id });
  await api.post(`/agents/${gone.id}/terminate`);

  const { stdout, stderr } = await stack.cli('export', '--company', company.id.slice(0, 8));

  expect(readTeam(stdout)).toEqual({
    company: { name: 'Acme' },
    secrets: { path: { fromEnv: 'SECRET_PATH' } },
    agents: { kept: { name: 'Kept', adapterConfig: { env: { KEY: '{{secrets.path}}' } } } },
  });
  expect(stderr).toMatch(/routines.orphan is left out[\s\S]*agents.kept.adapterConfig.typo is left out/);
});
