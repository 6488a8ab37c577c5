import type { AdapterHooks, AdapterPlace, Answer, UsageReport } from '../../core/adapters/protocol.ts';
import { maybeParseJson } from '../../core/json.ts';
import type { AssessmentRequest } from '../../core/planning/guardrail.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import { messageOf } from '../../core/text.ts';
import { Deadline } from '../adapters/deadline.ts';
import { placeOf } from '../sandbox/place.ts';
import { capture } from './capture.ts';
import { openFolder } from './folder.ts';
import { maskerOn, setUp } from './setup.ts';
import type { Host } from './types.ts';
import { acceptUsage } from './usage.ts';

const LIMIT_SEC = 60;
const ANSWER_FIELD_LENGTH = 8_000;
const PROBLEM_LENGTH = 1_000;

export async function ask(
  host: Host,
  plan: RunPlan,
  request: AssessmentRequest,
  onUsage: AdapterHooks['usage'],
  abortSignal: AbortSignal,
): Promise<Answer> {
  const masker = maskerOn(host, plan);
  const accept = (usage: UsageReport): UsageReport => acceptUsage(usage, plan.adapterType, masker, host.prices);
  const deadline = new Deadline(abortSignal, LIMIT_SEC * 1000);
  const answer = await obtainAnswer(host, plan, request, async (usage) => onUsage(accept(usage)), deadline.signal)
    .then((given) => ({ ...given, usage: given.usage && accept(given.usage) }))
    .catch((error: unknown) => noAnswer(messageOf(error)));
  deadline.clear();

  const { usage } = answer;
  if (abortSignal.aborted) return { ...noAnswer('The run was stopped during its assessment.'), usage };
  if (deadline.signal.aborted) return { ...noAnswer(`The assessor gave no answer within ${LIMIT_SEC} s.`), usage };
  return {
    value: masker.json(answer.value, ANSWER_FIELD_LENGTH),
    usage,
    problem: answer.problem && masker.text(answer.problem, PROBLEM_LENGTH),
  };
}

async function obtainAnswer(
  host: Host,
  plan: RunPlan,
  { question, input, assessor }: AssessmentRequest,
  onUsage: AdapterHooks['usage'],
  signal: AbortSignal,
): Promise<Answer> {
  const setup = setUp(host, plan);
  const { adapter, common } = setup;
  const cwd = await openFolder(host, plan.agent.id, common.cwd);
  // The assessor works in the agent's folder, so it gets the agent's sandbox, with its own program in view.
  const program = assessor && { command: assessor.command, args: assessor.args };
  const place = await placeOf(host, plan, setup, cwd, { program });
  signal.throwIfAborted();
  if (assessor) return askProgram(host, { ...assessor, stdin: JSON.stringify(input) }, place, signal);
  if (adapter.ask) return adapter.ask(question, place, onUsage, signal);
  return noAnswer(`The ${adapter.type} adapter has no model to ask. Name a program in assessment.assessor.`);
}

async function askProgram(
  host: Host,
  program: { command: string; args: string[]; stdin: string },
  { cwd, env, sandbox }: AdapterPlace,
  signal: AbortSignal,
): Promise<Answer> {
  const { end, isSuccess, stdout, stderr } = await capture(host.processes, { ...program, cwd, env, sandbox }, signal);
  if (end.kind === 'not_started') return noAnswer(end.message);
  if (!isSuccess) return noAnswer(`The assessor ended with ${end.signal ?? `code ${end.exitCode}`}. ${stderr}`.trim());
  // The answer is all of stdout, or else its last line, so that a program may log before it answers.
  const text = stdout.trim();
  const value = maybeParseJson(text) ?? maybeParseJson(text.slice(text.lastIndexOf('\n') + 1));
  return value === undefined ? noAnswer(`The assessor printed no JSON. ${text}`.trim()) : { value, usage: null };
}

function noAnswer(problem: string): Answer {
  return { value: undefined, usage: null, problem };
}
