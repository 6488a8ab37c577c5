// Runs any agent that speaks the Agent Client Protocol, version 1.

import type { Answer, Question, UsageReport } from '../../../core/adapters/protocol.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { withSessionRules } from '../cli-shared/adapter.ts';
import { meteringOnly, toAnswer } from '../cli-shared/run-cli.ts';
import { type AdapterDefinition, defineAdapter } from '../types.ts';
import { type AcpConfig, acpConfigSchema } from './config.ts';
import { prepareSandbox } from './launch.ts';
import type { Place } from './presets/types.ts';
import { AgentProcess, type Runner } from './run.ts';
import { checkAgent, LOOSE_BUDGET } from './setup.ts';

export function acpAdapter(processes: ProcessRunner, startLimitSec = 120): AdapterDefinition<AcpConfig> {
  const runner = { processes, startLimitSec };
  return defineAdapter<AcpConfig>({
    type: 'acp',
    label: 'ACP agent',
    capabilities: { resumableSession: true, statusUpdates: true, logStreaming: true, tokenUsage: true },
    configSchema: acpConfigSchema,
    isLocal: true,
    takesPrompt: true,
    vendorEnv: ['OPENCODE_*', 'GEMINI_*', 'GOOGLE_GEMINI_BASE_URL', 'COPILOT_*', 'QWEN_*'],
    templateKeys: { args: 'text', extraArgs: 'text' },
    prepareSandbox,

    invoke: withSessionRules<AcpConfig>({
      takesInstructions: () => false,
      invoke(input, hooks, abortSignal) {
        const { prompt, mcpUrl, runtimeState, gateway, remainingBudgetUsd } = input;
        if (!gateway && remainingBudgetUsd !== null)
          hooks.status({ message: `${LOOSE_BUDGET.message} ${LOOSE_BUDGET.hint}`, color: 'yellow' });
        const task = { prompt, mcpUrl, resumed: runtimeState.session };
        return new AgentProcess(runner, input, task, hooks).run(abortSignal);
      },
    }),

    ask: (...asked) => ask(runner, ...asked),
    testEnvironment: (place) => checkAgent(runner, place),
    findModel: async ({ adapterConfig }) => adapterConfig.model,
  });
}

/** ACP cannot turn an agent's tools off or demand a format, so the agent may only read, and is asked for JSON. */
async function ask(
  runner: Runner,
  { instructions, prompt, answerSchema, model }: Question,
  { adapterConfig, ...place }: Place,
  onUsage: (usage: UsageReport) => Promise<void>,
  abortSignal: AbortSignal,
): Promise<Answer> {
  const format = `Use no tools. Answer only with JSON that fits this schema: ${JSON.stringify(answerSchema)}`;
  const config: AcpConfig = { ...adapterConfig, permissions: 'read', model: model ?? adapterConfig.model };
  let usage: UsageReport | null = null;
  const hooks = meteringOnly((report) => {
    usage = report;
    return onUsage(report);
  });
  const task = { prompt: [instructions, format, prompt].join('\n\n') };
  const result = await new AgentProcess(runner, { ...place, adapterConfig: config }, task, hooks).run(abortSignal);
  // A model often puts its JSON in a code block.
  return { ...toAnswer({ ...result, summary: /\{.*\}/s.exec(result.summary ?? '')?.[0] }), usage };
}
