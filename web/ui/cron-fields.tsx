import { type ReactNode, useState } from 'react';
import { cronInWords } from '../text/schedule.ts';
import { TextField, TimeZoneField } from './fields.tsx';

interface CronFieldsProps {
  names: [cron: string, timeZone: string];
  initial?: { cron: string; timezone: string } | null;
  /** What an empty schedule means. Without this, a schedule is required. */
  whenEmpty?: string;
}

export function CronFields({ names, initial, whenEmpty }: CronFieldsProps): ReactNode {
  const [cron, setCron] = useState(initial?.cron ?? '');
  return (
    <div className="columns narrow">
      <TextField
        name={names[0]}
        label="Schedule"
        hint={cron.trim() ? cronInWords(cron) : `Cron: minute, hour, day, month and weekday. ${whenEmpty ?? ''}`}
        placeholder="0 9 * * MON-FRI"
        required={!whenEmpty}
        spellCheck={false}
        defaultValue={initial?.cron}
        onChange={({ target }) => setCron(target.value)}
      />
      <TimeZoneField name={names[1]} zone={initial?.timezone} />
    </div>
  );
}
