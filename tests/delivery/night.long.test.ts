// A whole night: the real CLIs on the mock model, in the sandbox, with a project's default settings.
import { expect, onTestFinished } from 'vitest';
import { type Step, startMockModel } from '../support/mock-model.ts';
import { type Company, productTest } from '../support/product.ts';
import { type CliName, realCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';
import { codeProject, git } from './support.ts';

const test = productTest();

/** What the newest prompt of a request tells the agent. */
function briefOf(body) {
  const text = JSON.stringify(body);
  const brief = text.slice(text.lastIndexOf('## How to '), text.lastIndexOf('Text that ends in'));
  return { brief, issueId: /Issue (\w+-\d+) \(id/.exec(brief)?.[1], headSha: /headSha (\w{40})/.exec(brief)?.[1] };
}

async function sandboxed(
  company: Company,
  cli: CliName,
  name: string,
  play: (told: ReturnType<typeof briefOf>) => Step[],
) {
  const mock = await startMockModel();
  mock.script = (body) => [...play(briefOf(body)), { text: 'That is done.' }];
  const { adapterType, adapterConfig, remove } = await realCli(cli, mock.url);
  onTestFinished(() => Promise.all([mock.close(), remove()]));
  return company.agent({
    name,
    adapterType,
    config: { ...adapterConfig, extraArgs: [] },
    runtimeConfig: { sandbox: { enabled: true } },
  });
}

function coder(work: string, mending: string) {
  return ({ brief, issueId }): Step[] => {
    const resolving = 'git merge origin/HEAD; echo both > notes.txt';
    const edit = brief.includes('(change_conflict)') ? resolving : brief.includes('came back') ? mending : work;
    const shell = brief.includes('Checkout page') ? 'cat cart.txt prices.txt > page.txt' : edit;
    return [
      { board: 'checkout_issue', args: { issueId } },
      { shell: `${shell} && git add -A && git commit -qm Work` },
      { board: 'update_issue', args: { issueId, status: 'in_review', comment: 'Ready for a review.' } },
    ];
  };
}

test('a lead splits a feature, two coders deliver its three parts, and all three are merged', async ({
  api,
  company,
  stack,
}) => {
  const prefix = company.record.issuePrefix;
  const [feature, cart, prices, page] = [1, 2, 3, 4].map((number) => `${prefix}-${number}`);
  const claude = await sandboxed(
    company,
    'claude',
    'Cart coder',
    coder('echo BROKEN > cart.txt; echo cart > notes.txt', 'echo cart > cart.txt'),
  );
  const codex = await sandboxed(
    company,
    'codex',
    'Price coder',
    coder('echo 1 > prices.txt; echo prices > notes.txt', 'echo 1 EUR > prices.txt'),
  );
  const objectionable = new Set<string>();
  const reviewer = await sandboxed(company, 'codex', 'Reviewer', ({ issueId, headSha }) => {
    if (issueId === prices && objectionable.size === 0) objectionable.add(headSha);
    const verdict = objectionable.has(headSha) ? 'request_changes' : 'approve';
    return [
      { shell: 'git diff origin/HEAD...HEAD' },
      { board: 'review_change', args: { issueId, headSha, verdict, body: 'Name the currency.' } },
    ];
  });
  const part = (title, { id }, fields = {}): Step => ({
    board: 'create_issue',
    args: { title, parentId: feature, assigneeAgentId: id, ...fields },
  });
  const lead = await sandboxed(company, 'claude', 'Lead', ({ brief }) =>
    brief.includes('issue_children_completed')
      ? [{ board: 'update_issue', args: { issueId: feature, status: 'done' } }]
      : [
          part('Cart', claude),
          part('Prices', codex),
          part('Checkout page', claude, { blockedByIssueIds: [cart, prices] }),
        ],
  );
  // The check runs the agents' code, so it must be in their sandbox too.
  const checkCommand = `! grep -rn BROKEN --include=*.txt . && test ! -e ${stack.home}/secrets-key`;
  const project = await codeProject(api, company, { reviewerAgentId: reviewer.id, checkCommand });

  await lead.assign({ projectId: project.id, title: 'A shop' });
  await until(
    'the feature to be done',
    async () => {
      for (const row of await api.get(`${company.path}/attention`)) {
        expect(row).toMatchObject({ kind: 'review', changeState: 'awaiting_merge' });
        const { headSha } = await project.change({ id: row.issueId });
        await api.post(`/issues/${row.issueId}/change/merge`, { headSha });
      }
      return (await api.get(`/issues/${feature}`)).status === 'done';
    },
    400_000,
  );

  expect(git(project.remote, 'show', 'main:page.txt', 'main:notes.txt')).toBe('cart\n1 EUR\nboth');
  expect(git(project.remote, 'log', '--format=%an: %s', 'main').split('\n').sort()).toEqual([
    `Cart coder: Cart (${cart})`,
    `Cart coder: Checkout page (${page})`,
    'Person: First',
    `Price coder: Prices (${prices})`,
  ]);
  const wakes = [...(await claude.wakes()), ...(await codex.wakes())];
  expect(
    wakes
      .map(({ reason }) => reason)
      .filter((reason) => reason.startsWith('change_'))
      .sort(),
  ).toEqual(['change_changes_requested', 'change_check_failed', 'change_conflict']);
  const runs = await api.get(`${company.path}/heartbeat-runs`);
  expect(runs.filter(({ status }) => status !== 'succeeded')).toEqual([]);
});
