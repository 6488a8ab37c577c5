import type { Question, QuestionAnswer } from '../../core/contracts/interactions.ts';
import { OperatorError } from '../../core/errors.ts';
import { type Answer, type Api, connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { countOf, print, printNote, printText, SYSTOLE, show, styled } from '../terminal.ts';
import { findIssue } from './find.ts';
import { normalize } from './matching.ts';

export type Interaction = Answer<'GET /issues/:issueId/interactions'>[number];

/** Oldest first. */
export async function pendingInteractions(api: Api, issueId: string): Promise<Interaction[]> {
  const all = await api.list('GET /issues/:issueId/interactions', { params: { issueId } });
  return all.filter(({ status }) => status === 'pending').reverse();
}

export async function answer(reference: string, texts: string[], options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: issueId, identifier } = await findIssue(api, reference);
  const pending = await pendingInteractions(api, issueId);
  const interaction = pending.find(({ kind }) => kind === 'ask_user_questions') ?? pending[0];
  if (!interaction) throw new OperatorError(`${identifier} has no question that waits for an answer.`);
  if (texts.length === 0) return show(interaction, options, () => printInteraction(identifier, interaction));

  const { questions } = interaction.payload;
  if (!questions)
    throw new OperatorError(`${identifier} asks for a confirmation. ${howToAnswer(identifier, interaction)}`);
  if (texts.length > questions.length)
    throw new OperatorError(`${identifier} has ${countOf(questions.length, 'question')}. Put each answer in quotes.`);
  const answers = questions.flatMap((question, index) => (texts[index] ? readAnswer(question, texts[index]) : []));
  const request = { params: { issueId, interactionId: interaction.id }, body: { answers } };
  const answered = await api.call('POST /issues/:issueId/interactions/:interactionId/respond', request);
  return show(answered, options, () => print(`${identifier} has its answer.`));
}

/** A label or an id wins over a number, so that the answer "2" picks an option that is labelled "2". */
function readAnswer({ id: questionId, options }: Question, text: string): QuestionAnswer {
  const optionIdOf = (choice: string): string | undefined => {
    const wanted = normalize(choice);
    const named =
      options.find(({ label }) => normalize(label) === wanted) ?? options.find(({ id }) => normalize(id) === wanted);
    return (named ?? (/^\d+$/.test(wanted) ? options[Number(wanted) - 1] : undefined))?.id;
  };
  const optionIds = (optionIdOf(text) ? [text] : text.split(',')).map(optionIdOf);
  const isChoice = optionIds.every((id) => id !== undefined);
  return isChoice ? { questionId, optionIds } : { questionId, optionIds: [], text };
}

export function printInteraction(identifier: string, interaction: Interaction): void {
  const { prompt, detailsMarkdown, questions = [] } = interaction.payload;
  for (const text of [interaction.title, interaction.summary, prompt, detailsMarkdown]) if (text) printText(text);
  for (const { prompt, helpText, options } of questions) {
    printText(prompt, '  ', 'bold');
    if (helpText) printText(helpText, '  ', 'dim');
    for (const [index, { label, description }] of options.entries())
      print(`    ${index + 1}. ${label} `, styled('dim', description ?? ''));
  }
  printNote('  ', styled('dim', howToAnswer(identifier, interaction)));
}

function howToAnswer(identifier: string, { payload: { questions } }: Interaction): string {
  if (!questions) return `Use "${SYSTOLE} approve ${identifier}" or "${SYSTOLE} reject ${identifier}".`;
  return `${SYSTOLE} answer ${identifier} ${questions.map(() => '<answer>').join(' ')}`;
}
