import { expect } from 'vitest';
import { jsonLines, systole } from '../cli/command.ts';
import { codeProject, handIn } from '../delivery/support.ts';
import { listening, working } from '../protocol/support.ts';
import { productTest } from '../support/product.ts';

const test = productTest().extend(
  'run',
  ({ stack, company }) =>
    (words: string[], input?: string) =>
      systole([...words, '--company', company.id], { env: { SYSTOLE_HOME: stack.home }, input }),
);

test('an issue is created, updated, commented on and shown, by names and the starts of ids', async ({
  api,
  company,
  run,
}) => {
  const agent = await listening(company, api, { name: 'Sarah Chen' });
  const first = await company.issue({ title: 'First' });
  const create = [
    'issue',
    'create',
    'Mend \u001b[2Jit',
    '--assignee',
    'sarah-chen',
    '--blocked-by',
    first.id.slice(0, 8),
  ];

  const [issue] = jsonLines(await run([...create, '--budget', '$2.50', '-d', '-', '--json'], 'Two\nlines\n'));
  expect(issue).toMatchObject({
    assigneeAgentId: agent.id,
    description: 'Two\nlines',
    budgetCents: 250,
    blockedBy: [{ id: first.id }],
  });
  await run(['issue', 'comment', issue.identifier.toLowerCase(), 'Soon, please']);
  const { stdout } = await run(['issue', 'show', issue.identifier]);
  expect(stdout).toMatch(
    /Mend �\[2Jit[\s\S]*Sarah Chen[\s\S]*Blocked by[\s\S]*\n {2}Two\n {2}lines\n\nBoard .*\n {2}Soon, please/,
  );

  await run(['issue', 'update', issue.identifier, '--assignee', 'none', '--blocked-by', 'none', '--status', 'done']);
  expect(await api.get(`/issues/${issue.id}`)).toMatchObject({ assigneeAgentId: null, blockedBy: [], status: 'done' });
  expect(jsonLines(await run(['issue', 'list', '--json']))).toMatchObject([[{ id: first.id }]]);
});

test('the inbox leads to the commands that answer, approve, reject and cancel', async ({ api, company, run }) => {
  const { api: own, run: live } = await working(company);
  const { id, identifier } = await company.issue();
  const options = [
    { id: 'a', label: 'Red, dark' },
    { id: 'b', label: 'Blue' },
  ];
  const questions = ['one', 'two', 'three'].map((id) => ({ id, prompt: 'Which?', selectionMode: 'multi', options }));
  await own.post(`/issues/${id}/interactions`, { kind: 'ask_user_questions', payload: { questions } });
  await own.post(`/issues/${id}/interactions`, { kind: 'request_confirmation', payload: { prompt: 'May I?' } });
  const approval = await own.post(`${company.path}/approvals`, { type: 'request_board_approval', payload: {} });
  const prefix = approval.id.slice(0, 8);

  expect((await run(['inbox'])).stdout).toMatch(
    new RegExp(`systole answer ${identifier}[\\s\\S]*systole approve ${prefix}`),
  );
  await run(['answer', identifier, 'red, dark', '1,blue', 'Green, I think']);
  await run(['reject', identifier, '--note', 'Not today']);
  await run(['approve', prefix]);
  await run(['cancel', live.id.slice(0, 8)]);

  expect(await api.get(`/issues/${id}/interactions`)).toMatchObject([
    { status: 'rejected', result: { reason: 'Not today' } },
    { result: { answers: [{ optionIds: ['a'] }, { optionIds: ['a', 'b'] }, { text: 'Green, I think' }] } },
  ]);
  expect(await api.get(`/approvals/${approval.id}`)).toMatchObject({ status: 'approved' });
  expect(await live.ended()).toMatchObject({ status: 'cancelled' });
  expect((await run(['digest', '--since', '12h'])).stdout).toMatch(/^Acme, since 12 h ago/);
});

test('an issue goes to the only repository, and its change is read, sent back and merged', async ({
  api,
  company,
  run,
}) => {
  const project = await codeProject(api, company);
  const agent = await company.agent();

  const following = run(['issue', 'create', 'Add a file', '--assignee', agent.name, '--follow']);
  const first = await agent.nextRun();
  const [issue] = await api.get(`${company.path}/issues`);
  await handIn(first, issue, { 'a.txt': 'draft\n' });
  expect(await following).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(`systole diff ${issue.identifier}`),
  });
  const diff = await run(['diff', issue.identifier]);
  expect(diff.stdout).toMatch(/^diff --git[\s\S]*\n\+draft\n$/);
  const [, oldHead] = /merge \S+ --head (\w+)/.exec(diff.stderr);

  await run(['review', issue.identifier, 'request-changes', 'Finish it']);
  await handIn(await agent.nextRun(), issue, { 'a.txt': 'final\n' });
  await project.reaches(issue, 'awaiting_merge');
  expect(await run(['merge', issue.identifier, '--head', oldHead])).toMatchObject({ code: 1 });
  expect(await run(['merge', issue.identifier, '--follow'])).toMatchObject({ code: 0 });
  expect(project.filesOnMain()).toContain('a.txt');
});

test('secrets, budgets and members are set without the dashboard, and a member uses the command too', async ({
  stack,
  api,
  company,
  run,
}) => {
  const agent = await company.agent({ config: { env: {} } });

  await run(['secret', 'set', 'key'], 'an older value');
  expect((await run(['secret', 'set', 'KEY'], '\uFEFFmade-up-value\r\n')).stdout).toBe('key has a new value.\n');
  await api.patch(agent.path, { adapterConfig: { env: { KEY: '{{secrets.key}}' } } });
  await agent.wake();
  expect((await agent.nextRun()).env.KEY).toBe('made-up-value');
  expect((await run(['budget', '12.50', '--agent', agent.name])).stdout).toMatch(/Agent 1 +\$0.00 +\$12.50/);
  expect((await run(['budget', '1,000'])).stderr).toContain('Give dollars');

  const [{ token }] = jsonLines(await run(['member', 'add', 'Sam', '--role', 'operator', '--json']));
  const asSam = (...words: string[]) =>
    systole(words, { env: { SYSTOLE_PUBLIC_URL: stack.origin, SYSTOLE_BOARD_TOKEN: token } });
  expect((await asSam('agent', 'pause', agent.name)).stdout).toBe('Agent 1 is paused.\n');
  expect((await asSam('budget', '5')).stderr).toContain('You need the role admin');
  await run(['member', 'remove', 'sam']);
  expect((await asSam('status')).stderr).toContain('refused the token');
});
