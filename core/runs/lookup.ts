import { SKILL } from '../prompts/skill.ts';
import { type Lookup, valueAtPath } from '../templates/render.ts';
import { RUN_TOKEN_SECRET, secretNameOf } from '../templates/variables.ts';
import type { RunPlan } from './plan.ts';

export function lookupFor(plan: RunPlan): Lookup {
  const { company, agent, run, issue, context } = plan;
  const values = {
    company,
    agent,
    run,
    issue,
    context,
    heartbeat: { reason: run.reason },
    paperclip: { skill: SKILL },
    credentials: { apiBaseUrl: context.apiBaseUrl, apiKey: context.apiKey },
  };
  return (name) => {
    const secretName = secretNameOf(name);
    if (secretName === undefined) return valueAtPath(values, name);
    const secret = plan.secrets.find((candidate) => candidate.name === secretName);
    return secret?.value ?? (secretName === RUN_TOKEN_SECRET ? context.apiKey : undefined);
  };
}
