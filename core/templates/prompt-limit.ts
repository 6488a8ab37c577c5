import { invalidField } from '../errors.ts';
import { LIMITS } from '../limits.ts';
import { type Lookup, renderTemplate } from './render.ts';

export function checkPromptLength(length: number): void {
  if (length <= LIMITS.promptLength) return;
  const limit = LIMITS.promptLength.toLocaleString('en');
  const problem = `The prompt is longer than ${limit} characters once it is rendered. Shorten the template, or use large values such as {{context}} less often.`;
  throw invalidField('adapterConfig.promptTemplate', problem);
}

/** Stops at the limit, because a short template that repeats a large value could fill the memory. */
export function renderPrompt(template: string, lookup: Lookup): string {
  return renderTemplate(template, lookup, 'text', checkPromptLength);
}
