import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import type { Logger } from '../core/logger.ts';
import { messageOf } from '../core/text.ts';

const REPEAT_AFTER_MS = 60_000;
const MESSAGES_REMEMBERED = 1000;

/** Stops the SDK from handling OS signals, and forwards its log to ours, each message at most once a minute. */
export function installRuntime(logger: Logger): void {
  const lastLoggedMs = new Map<string, number>();
  const sdkLogger = new DefaultLogger('WARN', ({ level, message, meta = {} }) => {
    const { workflowId, activityType, signal, error } = meta;
    // A workflow handles a failed activity by reloading from PostgreSQL, and outages are logged elsewhere.
    const isRoutine =
      message.startsWith('No workflows registered') ||
      activityType !== undefined ||
      (meta.sdkComponent === 'core' && level === 'WARN');
    const subject = `${message.slice(0, 40)} ${workflowId}`;
    if (Date.now() - (lastLoggedMs.get(subject) ?? 0) < REPEAT_AFTER_MS) return;
    if (lastLoggedMs.size > MESSAGES_REMEMBERED) lastLoggedMs.clear();
    if (signal === undefined) lastLoggedMs.set(subject, Date.now());
    logger[isRoutine ? 'debug' : 'warn'](
      { workflowId, activityType, signal, cause: error && messageOf(error) },
      message,
    );
  });
  Runtime.install({
    logger: sdkLogger,
    shutdownSignals: [],
    telemetryOptions: { logging: { filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }), forward: {} } },
  });
}
