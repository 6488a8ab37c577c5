// Checks a person's answers against the questions, and puts both into text for the agent that asked.
import type { Question, QuestionAnswer } from '../contracts/interactions.ts';
import type { Refusal } from '../errors.ts';
import { invalidField } from '../errors.ts';

export function checkAnswers(questions: Question[], answers: QuestionAnswer[]): void {
  for (const [index, { questionId, optionIds, text }] of answers.entries()) {
    const refuse = (field: string, problem: string): Refusal => invalidField(`answers.${index}.${field}`, problem);
    const question = questions.find(({ id }) => id === questionId);
    if (!question)
      throw refuse('questionId', `"${questionId}" was not asked here. The questions are ${idsOf(questions)}.`);
    if (answers.findIndex((other) => other.questionId === questionId) < index)
      throw refuse('questionId', `"${questionId}" is answered twice.`);
    const unknown = optionIds.find((optionId) => !question.options.some(({ id }) => id === optionId));
    if (unknown !== undefined)
      throw refuse(
        'optionIds',
        `"${unknown}" is not an option of this question. Its options are ${idsOf(question.options)}.`,
      );
    if (question.selectionMode === 'single' && new Set(optionIds).size > 1)
      throw refuse('optionIds', 'This question takes one option only.');
    if (optionIds.length === 0 && !text) throw refuse('optionIds', 'Choose an option, or give text.');
  }
  const missing = questions.find(
    ({ id, required }) => required && !answers.some(({ questionId }) => questionId === id),
  );
  if (missing) throw invalidField('answers', `The question "${missing.id}" needs an answer.`);
}

export function describeAnswers(questions: Question[], answers: QuestionAnswer[]): string {
  return questions
    .map(({ id, prompt, options }) => {
      const answer = answers.find(({ questionId }) => questionId === id);
      const labels = options
        .filter((option) => answer?.optionIds.includes(option.id))
        .map((option) => `${option.label} (${option.id})`);
      return `Question: ${prompt}\nAnswer: ${[...labels, answer?.text].filter(Boolean).join('; ') || 'none'}`;
    })
    .join('\n\n');
}

function idsOf(items: { id: string }[]): string {
  return items.map(({ id }) => `"${id}"`).join(', ') || 'none';
}
