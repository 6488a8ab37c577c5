// What an agent's webhook and a routine's webhook trigger share.
import type { ReactNode } from 'react';
import type { Body, Row } from '../data/client.ts';
import { SelectField, TextArea, TextField } from '../ui/fields.tsx';
import { type Values, wordsOf } from '../ui/form-values.ts';
import { filterInWords, parseFilter } from './body-filter.ts';

type Webhook = Row<'GET /agents/:agentId/webhooks'>;

const SCHEMES: Record<Webhook['scheme'], string> = {
  github: 'GitHub',
  standard: 'Standard Webhooks',
  bearer: 'Bearer token',
};

export function ReceiverFields(): ReactNode {
  return (
    <>
      <div className="columns narrow">
        <SelectField
          name="scheme"
          label="Authentication"
          options={Object.entries(SCHEMES).map(([value, label]) => ({ value, label }))}
        />
        <TextField
          name="secret"
          label="Secret"
          hint="Leave it empty, and Systole makes one."
          className="control concealed"
        />
      </div>
      <TextField name="events" label="Events" hint="Separated by commas. With none, every event counts." />
      <TextArea
        name="when"
        label="Only when"
        hint="One rule on each line: a path in the body, and the values that count."
        placeholder="workflow_run.conclusion = failure, timed_out"
        className="control code"
        rows={2}
        spellCheck={false}
      />
    </>
  );
}

export function receiverOf(values: Values): Omit<Body<'POST /agents/:agentId/webhooks'>, 'name'> {
  return {
    scheme: values('scheme') as Webhook['scheme'],
    secret: values('secret') || null,
    events: wordsOf(values('events')),
    when: parseFilter(values('when')),
  };
}

interface ReceiverProps extends Pick<Webhook, 'events' | 'when'> {
  name: string;
  url: string | null;
  scheme: Webhook['scheme'] | null;
}

export function Receiver({ name, url, scheme, events, when }: ReceiverProps): ReactNode {
  return (
    <>
      <span className="name">{name}</span>
      <pre className="soft">{url}</pre>
      <p className="small soft">
        {scheme && SCHEMES[scheme]} · {events.join(', ') || 'All events'}
        {when && `, when ${filterInWords(when)}`}
      </p>
    </>
  );
}
