import type { JsonObject } from '../json.ts';
import type { Checkpoint, Continuation, RunPlan } from '../runs/plan.ts';
import { checkPromptLength, renderPrompt } from '../templates/prompt-limit.ts';
import { lookupFor } from '../templates/variables.ts';
import { fenced, wakeBrief } from './brief.ts';

import { deliveryBrief } from './delivery.ts';

export const PROMPT_KEYS = ['bootstrapPromptTemplate', 'promptTemplate'] as const;

const DEFAULT_PROMPT_TEMPLATE = `You are {{agent.name}}, an agent of {{company.name}} in the role "{{agent.role}}".

{{paperclip.skill}}`;

const CRITICAL_ONLY_NOTICE =
  'At least 80% of your budget is spent. Work only on critical and high priority issues, and keep this run short.';

const SUMMARY_LENGTH = 4_000;
const SIDE_EFFECTS_SHOWN = 30;

/** Builds the prompt for one invocation. A resumed session (`plan.session`) gets no bootstrap or summaries. */
export function composePrompt(plan: RunPlan, contextFile: string): string {
  const { adapterConfig, context } = plan;
  const lookup = lookupFor(plan);
  const render = (template: unknown): string =>
    typeof template === 'string' ? renderPrompt(template, lookup).trim() : '';
  const isFresh = plan.session === null;

  const prompt = [
    isFresh && render(adapterConfig.bootstrapPromptTemplate),
    render(adapterConfig.promptTemplate || DEFAULT_PROMPT_TEMPLATE),
    plan.budget.criticalOnly && CRITICAL_ONLY_NOTICE,
    ...(isFresh ? describeEarlierRuns(plan) : []),
    context.checkpoint && describeCheckpoint(context.checkpoint),
    context.continuation && describeContinuation(context.continuation),
    ...deliveryBrief(plan),
    wakeBrief(plan, contextFile),
  ]
    .filter(Boolean)
    .join('\n\n');
  checkPromptLength(prompt.length);
  return prompt;
}

/** A new session has no memory, so it gets summaries of earlier runs. */
function describeEarlierRuns({ lastSummary, context }: RunPlan): string[] {
  const summaries = {
    'This is a new session. Your last run reported:': lastSummary,
    // A continuation already includes this summary.
    'Where the issue stands after earlier runs:': context.continuation ? null : context.continuationSummary,
  };
  return Object.entries(summaries).flatMap(([label, text]) => (text ? [fenced(label, text, SUMMARY_LENGTH)] : []));
}

function describeCheckpoint({ runId, summary, sideEffects }: Checkpoint): string {
  const shown = sideEffects.slice(-SIDE_EFFECTS_SHOWN);
  return [
    `Run ${runId} stopped half-way. Go on from its checkpoint, and do not repeat what it did.`,
    summary && fenced('What it said last:', summary, SUMMARY_LENGTH),
    sideEffects.length > shown.length &&
      `Its first ${sideEffects.length - shown.length} changes are in the context's checkpoint.`,
    fenced('What it changed:', shown.map(describeSideEffect).join('\n') || 'Nothing.', Number.POSITIVE_INFINITY),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function describeSideEffect({ action, entityType, entityId, name, input, outcome }: JsonObject): string {
  if (action) return `${action} (${entityType} ${entityId})`;
  return `${name} ${input} (${outcome === 'started' ? 'started, and may not have finished' : outcome})`;
}

function describeContinuation({ attempt, state, reason, summary }: Continuation): string {
  const label = `Your last run on this issue changed nothing (${state}), and this is continuation ${attempt}. Take a concrete step now, or mark the issue blocked and say why.`;
  return fenced(label, `${reason}\n\n${summary}`, SUMMARY_LENGTH);
}
