import { type ReactNode, useRef, useState } from 'react';
import { valueAtPath } from '../../core/templates/render.ts';
import { label } from '../text/words.ts';
import { CheckField } from '../ui/fields.tsx';
import { useDraft } from './draft.ts';
import { ACTIVE_HOURS, HEARTBEAT } from './runtime-settings.ts';
import { Settings } from './setting.tsx';

const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'];

export function ActiveHours(): ReactNode {
  const { draft, set } = useDraft();
  const path = `${HEARTBEAT}.activeHours`;
  const [isOn, setOn] = useState(Boolean(valueAtPath(draft, path)));
  const earlier = useRef<unknown>(undefined);

  function toggle(): void {
    if (isOn) earlier.current = valueAtPath(draft, path);
    set(path, isOn ? undefined : (earlier.current ?? { start: '09:00', end: '17:00' }));
    setOn(!isOn);
  }

  return (
    <>
      <CheckField label="Only during active hours" checked={isOn} onChange={toggle} />
      {isOn && <Settings of={ACTIVE_HOURS} />}
      {isOn && <ActiveDays />}
    </>
  );
}

function ActiveDays(): ReactNode {
  const { draft, set } = useDraft();
  const path = `${HEARTBEAT}.activeHours.days`;
  const given = valueAtPath(draft, path);
  // A day may be a name of any length, or a number with Sunday at both 0 and 7.
  const nameOf = (day: unknown): string =>
    WEEKDAYS[(Number(day) + 6) % 7] ?? String(day).trim().slice(0, 3).toLowerCase();
  const days = Array.isArray(given) ? given.map(nameOf) : WEEKDAYS;
  const toggle = (day: string): void =>
    set(
      path,
      WEEKDAYS.filter((each) => days.includes(each) !== (each === day)),
    );
  return (
    <fieldset className="field">
      <legend>Active on</legend>
      <div className="row">
        {WEEKDAYS.map((day) => (
          <CheckField key={day} label={label(day)} checked={days.includes(day)} onChange={() => toggle(day)} />
        ))}
      </div>
    </fieldset>
  );
}
