import { onTestFinished } from 'vitest';
import { type Step, startMockModel } from '../support/mock-model.ts';
import type { Company } from '../support/product.ts';
import { type CliName, realCli } from '../support/real-clis.ts';

/** What one reply of the mock costs on each CLI's default model. */
export const REPLY_USD = { claude: 0.0026, codex: 0.0052 };

/** An agent of the running product whose real CLI talks to a mock model of its own. */
export async function cliAgent(
  company: Company,
  cli: CliName,
  { script = undefined as Step[], config = {}, env = {}, ...fields } = {},
) {
  const mock = await startMockModel(script);
  const { adapterType, adapterConfig, ...installed } = await realCli(cli, mock.url);
  const cwd = company.folder();
  const agent = await company.agent({
    adapterType,
    config: { ...adapterConfig, cwd, env: { ...adapterConfig.env, ...env }, ...config },
    ...fields,
  });
  onTestFinished(() => Promise.all([mock.close(), installed.remove()]));
  return Object.assign(agent, {
    mock,
    cwd,
    home: installed.home,
    loseSessions: installed.loseSessions,
    /** Wakes the agent for a task, and returns the ended run. */
    work: async (taskKey?: string, wake = {}) => company.ended(await agent.wake({ payload: { taskKey }, ...wake })),
    /** The last request to the model, including the earlier turns. */
    lastRequest: () => JSON.stringify(mock.requests.at(-1).body),
  });
}
