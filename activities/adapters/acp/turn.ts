// Systole's side of the conversation. Between two messages it waits for nothing else, so a replay takes the same steps.

import type { ClientContext, RequestPermissionRequest, RequestPermissionResponse } from '@agentclientprotocol/sdk';
import type { AdapterHooks, AdapterSession } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { SetupFailure } from '../../execution/outcome.ts';
import { asAmount } from '../cli-shared/lines.ts';
import { failure, type Verdict } from '../cli-shared/reader.ts';
import { failureOfError, verdictOfStop } from './failures.ts';
import { labelOf, maybePresetOf } from './launch.ts';
import { maybeRefusal } from './permissions.ts';
import type { Place } from './presets/types.ts';
import { boardServer, chooseModel, type Greeting, greet, openSession } from './session.ts';
import { Updates } from './updates.ts';
import { ReportedUsage } from './usage.ts';

export const NO_BOARD_TOOLS = "cannot use MCP over HTTP, so it can reach the board only through the board's API.";

/** Some agents end their turn at a refusal, and wait for a person to say what to do. */
const AFTER_REFUSAL =
  'Your permissions do not allow that tool call, and no person is here to approve it. Go on without it, or report on the board what you need.';
const MAX_PROMPTS_AFTER_REFUSAL = 5;

export interface Task {
  /** With no prompt, the agent only opens a session, and calls no model. */
  prompt?: string;
  mcpUrl?: string;
  resumed?: AdapterSession | null;
}

export class Turn {
  readonly updates: Updates;
  stage: 'greeting' | 'opening' | 'prompting' = 'greeting';
  greeting: Greeting | undefined;
  model: string | null;
  isCancelled = false;
  rawResult: JsonObject | undefined;

  private readonly usage: ReportedUsage;
  private agent: ClientContext | undefined;
  private sessionId: string | undefined;

  constructor(
    private readonly place: Place,
    private readonly task: Task,
    private readonly hooks: AdapterHooks,
  ) {
    const quirks = maybePresetOf(place) ?? {};
    this.updates = new Updates(hooks, quirks);
    this.usage = new ReportedUsage(asAmount(task.resumed?.params.costUsd), quirks);
    this.model = place.adapterConfig.model ?? null;
  }

  /** Never rejects. */
  async take(agent: ClientContext): Promise<Verdict> {
    this.agent = agent;
    try {
      const sessionId = await this.open(agent);
      const { prompt } = this.task;
      return prompt === undefined ? { outcome: 'succeeded' } : await this.prompt(agent, sessionId, prompt);
    } catch (error) {
      if (error instanceof SetupFailure)
        return { outcome: 'failed', errorCode: error.code, errorMessage: error.message };
      const failed = failureOfError(error, this.place);
      // "Session not found" and its like must not be taken for a missing model.
      const isOfSession = this.stage === 'opening' && failed.errorCode === 'invalid_config';
      return isOfSession ? { ...failed, isUnexplained: true } : failed;
    }
  }

  /** Updates before the prompt are history, which `session/load` sends again. */
  async read(update: JsonObject): Promise<void> {
    if (this.stage !== 'prompting') return;
    this.updates.read(update);
    if (this.usage.read(update)) await this.report();
  }

  decide({ toolCall, options }: RequestPermissionRequest): RequestPermissionResponse {
    const tool = this.updates.ask({ ...toolCall });
    if (this.isCancelled) return { outcome: { outcome: 'cancelled' } };
    const refusal = maybeRefusal(tool, this.place);
    // An agent may save an "always" in the user's settings.
    const option = options.find(({ kind }) => kind === (refusal ? 'reject_once' : 'allow_once'));
    if (refusal || !option)
      this.updates.refuse(toolCall.toolCallId, refusal ?? 'The agent offered no way to allow only this call.');
    return { outcome: option ? { outcome: 'selected', optionId: option.optionId } : { outcome: 'cancelled' } };
  }

  cancel(): void {
    this.isCancelled = true;
    if (this.sessionId) this.agent?.notify('session/cancel', { sessionId: this.sessionId }).catch(() => {});
  }

  /** Saves the session and the usage so far. */
  async report(): Promise<void> {
    this.saveSession();
    const { gateway, adapterConfig } = this.place;
    // What has the gateway's provider is not booked a second time.
    const usage = this.usage.maybeReport(gateway?.provider ?? adapterConfig.preset ?? 'acp', this.model);
    if (usage) await this.hooks.usage(usage);
  }

  private async open(agent: ClientContext): Promise<string> {
    const { place, task } = this;
    const greeting = await greet(agent, place);
    this.greeting = greeting;
    this.stage = 'opening';
    const warn = (words: string): void => this.updates.transcript.warn(`${labelOf(place)} ${words}`);
    if (task.mcpUrl && !greeting.takesHttpTools) warn(NO_BOARD_TOOLS);
    const mcpServers = task.mcpUrl && greeting.takesHttpTools ? [boardServer(task.mcpUrl, place)] : [];
    const opened = await openSession(agent, greeting, { cwd: place.cwd, mcpServers }, task.resumed?.displayId);

    const { model: wanted, preset } = place.adapterConfig;
    const chosen = await chooseModel(agent, opened, wanted);
    if (wanted && !preset && chosen !== wanted) warn(`does not offer the model ${wanted}, so it uses its own choice.`);
    this.model = (preset ? wanted || chosen : chosen || wanted) || null;
    return opened.sessionId;
  }

  private async prompt(agent: ClientContext, sessionId: string, prompt: string): Promise<Verdict> {
    this.stage = 'prompting';
    this.sessionId = sessionId;
    this.saveSession();
    this.updates.transcript.think();
    // An agent would run a prompt such as `/init` as a command.
    const text = /^\s*[/$]/.test(prompt) ? `Your instructions:\n\n${prompt}` : prompt;
    let stopReason = await this.send(agent, sessionId, text);
    for (let count = 0; this.updates.isAtRefusal && !this.isCancelled; count++) {
      if (count === MAX_PROMPTS_AFTER_REFUSAL) {
        const message = `${labelOf(this.place)} kept stopping at tool calls that it may not make`;
        return failure('adapter_failed', message, 'Turn on its sandbox, or change adapterConfig.permissions.');
      }
      this.hooks.event('prompt', { text: AFTER_REFUSAL });
      stopReason = await this.send(agent, sessionId, AFTER_REFUSAL);
    }
    const { statedError, hasAnswered } = this.updates;
    return statedError ? failureOfError(statedError, this.place) : verdictOfStop(stopReason, hasAnswered, this.place);
  }

  private async send(agent: ClientContext, sessionId: string, text: string): Promise<unknown> {
    const response = await agent.request('session/prompt', { sessionId, prompt: [{ type: 'text', text }] });
    this.rawResult = asJsonObject(response);
    this.usage.readTurn(response);
    this.updates.close();
    return this.rawResult.stopReason;
  }

  private saveSession(): void {
    if (!this.sessionId || !(this.greeting?.canResume || this.greeting?.canLoad)) return;
    const params = { cwd: this.place.cwd, costUsd: this.usage.sessionCostUsd };
    this.hooks.session({ displayId: this.sessionId, params });
  }
}
