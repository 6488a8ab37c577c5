import { beforeAll, expect, onTestFinished } from 'vitest';
import { cliAgent } from '../adapters/cli-agent.ts';
import { type Company, openCompany, productTest } from '../support/product.ts';
import { CLI_NAMES, type CliName, INSTALL_TIMEOUT_MS, installCli } from '../support/real-clis.ts';
import { until } from '../support/until.ts';

const test = productTest();

beforeAll(() => Promise.all(CLI_NAMES.map(installCli)), INSTALL_TIMEOUT_MS);

const KEY_VARIABLE = { claude: 'ANTHROPIC_API_KEY', codex: 'MOCK_API_KEY' };
const NEW_KEY = 'made-up-new-key';
const ANSWER = 'Round it to whole kroner.';
const options = [
  { id: 'eur', label: 'Euro' },
  { id: 'nok', label: 'Krone' },
];

async function playNight(api, company: Company, cli: CliName) {
  onTestFinished(company.close);
  const secret = await api.post(`${company.path}/secrets`, { name: 'key', value: 'made-up-old-key' });
  const env = { [KEY_VARIABLE[cli]]: { type: 'secret_ref', secretId: secret.id } };
  const agent = await cliAgent(company, cli, { env });
  const { mock } = agent;
  const { id: issueId } = await agent.assign({ status: 'backlog' });
  const path = `/issues/${issueId}`;
  const endedRun = (index: number) =>
    until(
      `run ${index + 1} of ${cli} to end`,
      async () => {
        const run = (await agent.runs()).at(-1 - index);
        return run?.finishedAt && run;
      },
      180_000,
    );

  // The provider goes down after the agent has begun, and comes back with the old key revoked.
  mock.script = [{ board: 'checkout_issue', args: { issueId } }, { status: 529 }];
  await api.patch(path, { status: 'todo' });
  const interrupted = await endedRun(0);
  const payload = { questions: [{ id: 'currency', prompt: 'Which currency?', selectionMode: 'single', options }] };
  mock.script = (body) => {
    if (!JSON.stringify(mock.requests.at(-1).headers).includes(NEW_KEY)) return [{ status: 401 }];
    if (JSON.stringify(body).includes(ANSWER))
      return [{ board: 'update_issue', args: { issueId, status: 'done' } }, { text: 'I used kroner.' }];
    return [{ board: 'ask_question', args: { issueId, kind: 'ask_user_questions', payload } }, { text: 'I asked.' }];
  };
  expect(interrupted, cli).toMatchObject({ errorCode: 'provider_unavailable', sessionIdAfter: expect.any(String) });
  const inSameSession = { issueId, sessionIdBefore: interrupted.sessionIdAfter };

  const refused = await endedRun(1);
  expect(refused, cli).toMatchObject({ ...inSameSession, errorCode: 'auth_failed', retryOfRunId: interrupted.id });
  expect(await api.get(`${company.path}/attention`)).toMatchObject([{ kind: 'login', agentId: agent.id }]);
  expect((await api.get(path)).next.kind).toBe('queued');

  await api.post(`/secrets/${secret.id}/rotate`, { value: NEW_KEY });
  expect(await endedRun(2), cli).toMatchObject({ ...inSameSession, status: 'succeeded', retryOfRunId: refused.id });
  const rows = await api.get(`${company.path}/attention`);
  expect(rows, cli).toMatchObject([{ kind: 'question', message: 'Which currency?' }]);

  const answers = [{ questionId: 'currency', optionIds: ['nok'], text: ANSWER }];
  await api.post(`${path}/interactions/${rows[0].interactionId}/respond`, { answers });
  expect(await endedRun(3), cli).toMatchObject({ ...inSameSession, status: 'succeeded' });
  expect(agent.lastRequest()).toContain('Krone (nok)');
  expect([(await api.get(path)).status, (await agent.runs()).length]).toEqual(['done', 4]);
  expect([await api.get(`${company.path}/attention`), await api.get(`${company.path}/provider-waits`)]).toEqual([
    [],
    [],
  ]);
}

test('each CLI outlasts an outage and a refused login, asks a question, and goes on with the answer', async ({
  stack,
  api,
}) => {
  // Both mostly wait, so they run at the same time.
  await Promise.all(CLI_NAMES.map(async (cli) => playNight(api, await openCompany(stack), cli)));
});
