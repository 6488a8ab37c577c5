import { type ReactNode, useRef, useState } from 'react';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { valueAtPath } from '../../core/templates/render.ts';
import { call } from '../data/client.ts';
import { usePreview } from '../data/hooks.ts';
import { errorInWords } from '../data/problems.ts';
import { moment } from '../text/format.ts';
import { scheduleInWords } from '../text/schedule.ts';
import { Segmented } from '../ui/choosers.tsx';
import { Disclosure, Panel } from '../ui/containers.tsx';
import { BROWSER_TIME_ZONE, timeZones } from '../ui/fields.tsx';
import { Notice } from '../ui/notice.tsx';
import { When } from '../ui/time.tsx';
import { useDebounced } from '../ui/use-debounced.ts';
import { ActiveHours } from './active-hours.tsx';
import { useDraft } from './draft.ts';
import {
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
