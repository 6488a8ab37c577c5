// A question or a request for a confirmation, as a form while it is open, and with its answer afterwards.
import type { ReactNode } from 'react';
import { call } from '../data/client.ts';
import type { Interaction } from '../data/records.ts';
import { useHasRole } from '../shell/people.ts';
import { Button } from '../ui/button.tsx';
import { FormDialog } from '../ui/dialog.tsx';
import { CheckField, TextArea } from '../ui/fields.tsx';
import { Form } from '../ui/form.tsx';
import type { Values } from '../ui/form-values.ts';
import { onDemand } from '../ui/on-demand.tsx';

type Question = NonNullable<Interaction['payload']['questions']>[number];

// The first page shows questions too, and most of them have no Markdown.
const Markdown = onDemand(async () => ({ default: (await import('../ui/markdown.tsx')).Markdown }));

export function QuestionBody({ interaction }: { interaction: Interaction }): ReactNode {
  const { summary, payload, status } = interaction;
  const isAnswerable = useHasRole('operator') && status === 'pending';
  return (
    <>
      {summary && <p className="as-written">{summary}</p>}
      {payload.prompt && <p className="name as-written">{payload.prompt}</p>}
      {payload.detailsMarkdown && <Markdown>{payload.detailsMarkdown}</Markdown>}
      {!isAnswerable && <Answers interaction={interaction} />}
      {isAnswerable && interaction.kind === 'ask_user_questions' && <AnswerForm interaction={interaction} />}
      {isAnswerable && interaction.kind === 'request_confirmation' && <ConfirmationForm interaction={interaction} />}
    </>
  );
}

function AnswerForm({ interaction }: { interaction: Interaction }): ReactNode {
  const { id: interactionId, issueId, payload } = interaction;
  const questions = payload.questions ?? [];

  function respond(values: Values): Promise<unknown> {
    const answers = questions.flatMap(({ id, prompt, required }) => {
      const answer = {
        questionId: id,
        optionIds: values.all(`options.${id}`),
        text: values(`text.${id}`).trim() || null,
      };
      if (answer.optionIds.length > 0 || answer.text) return answer;
      if (required) throw new Error(`This question needs an answer: ${prompt}`);
      return [];
    });
    if (answers.length === 0) throw new Error('Choose an option, or write an answer.');
    return call('POST /issues/:issueId/interactions/:interactionId/respond', {
      issueId,
      interactionId,
      body: { answers },
    });
  }

  return (
    <Form
      verb="Answer"
      subject={interactionId}
      submit={respond}
      otherButtons={<Refusal interaction={interaction} how="cancel" verb="Decline" />}
    >
      {questions.map((question) => (
        <QuestionFields key={question.id} question={question} />
      ))}
    </Form>
  );
}

function QuestionFields({
  question: { id, prompt, helpText, options, selectionMode },
}: {
  question: Question;
}): ReactNode {
  if (options.length === 0)
    return <TextArea name={`text.${id}`} label={prompt} hint={helpText} rows={2} maxLength={4000} />;
  return (
    <fieldset className="field">
      <legend className="as-written">{prompt}</legend>
      {helpText && <p className="small soft">{helpText}</p>}
      {options.map((option) => (
        <CheckField
          key={option.id}
          type={selectionMode === 'multi' ? 'checkbox' : 'radio'}
          name={`options.${id}`}
          value={option.id}
          label={option.label}
          hint={option.description}
        />
      ))}
      <input
        className="control"
        name={`text.${id}`}
        aria-label="Your own words"
        placeholder="Your own words"
        autoComplete="off"
        maxLength={4000}
      />
    </fieldset>
  );
}

function ConfirmationForm({ interaction }: { interaction: Interaction }): ReactNode {
  const { id: interactionId, issueId } = interaction;
  return (
    <Form
      verb="Confirm"
      submit={() => call('POST /issues/:issueId/interactions/:interactionId/accept', { issueId, interactionId })}
      otherButtons={<Refusal interaction={interaction} how="reject" verb="Refuse" />}
    />
  );
}

function Refusal({
  interaction,
  how,
  verb,
}: {
  interaction: Interaction;
  how: 'cancel' | 'reject';
  verb: string;
}): ReactNode {
  const { id: interactionId, issueId } = interaction;
  return (
    <FormDialog
      trigger={<Button look="quiet">{verb}</Button>}
      title={`${verb}?`}
      subject={`${how} ${interactionId}`}
      verb={verb}
      submit={(values) =>
        call(`POST /issues/:issueId/interactions/:interactionId/${how}`, {
          issueId,
          interactionId,
          body: { reason: values('reason') || null },
        })
      }
    >
      <TextArea name="reason" label="Reason" hint="Optional. The agent that asked is woken, and can read it." />
    </FormDialog>
  );
}

function Answers({ interaction: { payload, result } }: { interaction: Interaction }): ReactNode {
  return (
    <>
      {payload.questions?.map(({ id, prompt, options }) => {
        const answer = result?.answers?.find(({ questionId }) => questionId === id);
        const chosen = options.filter((option) => answer?.optionIds.includes(option.id)).map(({ label }) => label);
        return (
          <div key={id} className="as-written">
            <p className="name">{prompt}</p>
            <p>{[...chosen, answer?.text].filter(Boolean).join('; ') || <span className="soft">No answer</span>}</p>
          </div>
        );
      })}
      {result?.reason && <p className="as-written">{result.reason}</p>}
    </>
  );
}
