import { DefaultLogger, makeTelemetryFilterString, Runtime } from '@temporalio/worker';
import type { Logger } from '../core/logger.ts';
import { messageOf } from '../core/text.ts';

const REPEAT_AFTER_MS = 60_000;
const MESSAGES_REMEMBERED = 1000;

/** Keeps the SDK's hands off the signals, and sends its log to ours, each complaint once a minute at most. */
export function installRuntime(logger: Logger): void {
  const lastSaidMs = new Map<string, number>();
  const sdkLogger = new DefaultLogger('WARN', ({ level, message, meta = {} }) => {
    const { workflowId, activityType, signal, error } = meta;
    // A failed activity is met by asking PostgreSQL again, and an outage has its own line in the log.
    const isRoutine =
      message.startsWith('No workflows registered') ||
      activityType !== undefined ||
      (meta.sdkComponent === 'core' && level === 'WARN');
    const subject = `${message.slice(0, 40)} ${workflowId}`;
    if (Date.now() - (lastSaidMs.get(subject) ?? 0) < REPEAT_AFTER_MS) return;
    if (lastSaidMs.size > MESSAGES_REMEMBERED) lastSaidMs.clear();
    if (signal === undefined) lastSaidMs.set(subject, Date.now());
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
