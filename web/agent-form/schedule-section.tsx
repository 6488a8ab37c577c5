import { type ReactNode, useRef, useState } from 'react';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import { call } from '../data/client.ts';
import { usePreview } from '../data/hooks.ts';
import { errorInWords } from '../data/problems.ts';
import { moment } from '../text/format.ts';
import { scheduleInWords } from '../text/schedule.ts';
import { label } from '../text/words.ts';
import { Segmented } from '../ui/choosers.tsx';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { BROWSER_TIME_ZONE, CheckField, timeZones } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { When } from '../ui/time.tsx';
import { useDebounced } from '../ui/use-debounced.ts';
import { useDraft } from './draft.ts';
import {
  ACTIVE_HOURS,
  ASSESSMENT_MODE,
  ASSESSOR_SETTINGS,
  CATCH_UP,
  CRON,
  HEARTBEAT,
  INTERVAL,
  SKIP_IDLE_BEATS,
  TIME_ZONE,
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
  const timer = asJsonObject(valueAtPath(draft, HEARTBEAT));
  const [mode, setMode] = useState(modeOf(timer));
  const typed = useRef<JsonObject>({ intervalSec: 900, cron: '0 9 * * MON-FRI' }).current;

  function choose(chosen: Mode): void {
    setMode(chosen);
    set(`${HEARTBEAT}.enabled`, chosen !== 'no_timer');
    if (chosen === 'no_timer') return;
    // Without a zone, the API uses UTC. A first timer starts in the person's own zone.
    if (!timer.cron && !timer.intervalSec && !timer.timezone) set(TIME_ZONE.path, BROWSER_TIME_ZONE);
    Object.assign(typed, { intervalSec: timer.intervalSec || typed.intervalSec, cron: timer.cron || typed.cron });
    set(INTERVAL.path, chosen === 'interval' ? typed.intervalSec : undefined);
    set(CRON.path, chosen === 'cron' ? typed.cron : undefined);
  }

  return (
    <Panel title="Schedule" actions={<Segmented label="Timer" options={MODES} value={mode} onChange={choose} />}>
      {mode !== 'no_timer' && (
        <>
          <div className="settings grid">
            <Setting key={mode} {...(mode === 'cron' ? CRON : INTERVAL)} />
            <NextBeats runtimeConfig={asJsonObject(draft.runtimeConfig)} />
          </div>
          {Boolean(timer.skipTimerWhenNoActionableWork) && (
            <Notice tone="yellow">
              A beat is skipped while the agent has no issue to work on. To run on every beat, turn off "Skip idle
              beats" below.
            </Notice>
          )}
          <Disclosure summary="Time zone, active hours and downtime">
            <Settings of={[{ ...TIME_ZONE, options: timeZones(timer.timezone) }, CATCH_UP]} />
            <ActiveHours />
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

function ActiveHours(): ReactNode {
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

/** The server computes the preview with the same code that fires the beats. */
function NextBeats(props: { runtimeConfig: JsonObject }): ReactNode {
  const runtimeConfig = useDebounced(props.runtimeConfig);
  const { data: beats = [], error } = usePreview(['next beats', runtimeConfig], () =>
    call('POST /schedule-preview', { body: { runtimeConfig } }),
  );
  if (error) return <Notice tone="red">{errorInWords(error)}</Notice>;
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
