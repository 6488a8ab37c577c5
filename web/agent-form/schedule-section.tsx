import { type ReactNode, useState } from 'react';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import { call } from '../data/client.ts';
import { usePreview } from '../data/hooks.ts';
import { moment } from '../text/format.ts';
import { scheduleInWords } from '../text/schedule.ts';
import { label } from '../text/words.ts';
import { Segmented } from '../ui/choosers.tsx';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { CheckField } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { When } from '../ui/time.tsx';
import { useDebounced } from '../ui/use-debounced.ts';
import { useDraft } from './draft.ts';
import {
  ASSESSMENT_MODE,
  ASSESSOR_SETTINGS,
  CRON,
  HEARTBEAT,
  INTERVAL,
  SKIP_IDLE_BEATS,
  TIMER_SETTINGS,
  WAKE_SETTINGS,
  WEIGHT_SETTINGS,
} from './runtime-settings.ts';
import { Setting, Settings } from './setting.tsx';

const MODES = ['no_timer', 'interval', 'cron'] as const;
type Mode = (typeof MODES)[number];

const WEEKDAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'];

function modeOf({ enabled, cron, intervalSec }: JsonObject): Mode {
  if (enabled === false) return 'no_timer';
  if (cron) return 'cron';
  return intervalSec ? 'interval' : 'no_timer';
}

export function ScheduleSection(): ReactNode {
  const { draft, set } = useDraft();
  const [mode, setMode] = useState(modeOf(asJsonObject(valueAtPath(draft, HEARTBEAT))));

  function choose(chosen: Mode): void {
    setMode(chosen);
    set(`${HEARTBEAT}.enabled`, chosen !== 'no_timer');
    if (chosen === 'no_timer') return;
    set(INTERVAL.path, chosen === 'interval' ? (valueAtPath(draft, INTERVAL.path) ?? 900) : undefined);
    set(CRON.path, chosen === 'cron' ? (valueAtPath(draft, CRON.path) ?? '0 9 * * MON-FRI') : undefined);
  }

  return (
    <Panel title="Schedule" actions={<Segmented label="Timer" options={MODES} value={mode} onChange={choose} />}>
      {mode !== 'no_timer' && (
        <>
          <div className="settings grid">
            <Setting key={mode} {...(mode === 'cron' ? CRON : INTERVAL)} />
            <NextBeats runtimeConfig={asJsonObject(draft.runtimeConfig)} />
          </div>
          <Disclosure summary="Time zone, active hours and downtime">
            <Settings of={TIMER_SETTINGS} />
            {Boolean(valueAtPath(draft, `${HEARTBEAT}.activeHours`)) && <ActiveDays />}
          </Disclosure>
          <Disclosure summary="Choosing work">
            <Assessment />
          </Disclosure>
        </>
      )}
      <Settings of={[SKIP_IDLE_BEATS, ...WAKE_SETTINGS]} />
    </Panel>
  );
}

function Assessment(): ReactNode {
  const mode = valueAtPath(useDraft().draft, ASSESSMENT_MODE.path);
  return (
    <>
      <Settings of={[ASSESSMENT_MODE]} />
      {mode === 'model' && <Settings of={ASSESSOR_SETTINGS} />}
      {(mode === 'model' || mode === 'score') && <Settings of={WEIGHT_SETTINGS} />}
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

/** The server computes the preview with the same code that fires the beats. */
function NextBeats(props: { runtimeConfig: JsonObject }): ReactNode {
  const runtimeConfig = useDebounced(props.runtimeConfig);
  const { data: beats = [], error } = usePreview(['next beats', runtimeConfig], () =>
    call('POST /schedule-preview', { body: { runtimeConfig } }),
  );
  if (error) return <Notice tone="red">{error.message.replace(/^runtimeConfig\S*: /, '')}</Notice>;
  return (
    <Notice tone="neutral" title={scheduleInWords(runtimeConfig)}>
      <ol className="small" aria-label="Next beats">
        {beats.slice(0, 3).map((beat) => (
          <li key={beat} className="row apart">
            {moment(beat)}
            <span className="soft">
              <When time={beat} />
            </span>
          </li>
        ))}
      </ol>
    </Notice>
  );
}
