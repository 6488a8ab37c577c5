import { pino } from 'pino';
import { build as pretty } from 'pino-pretty';
import type { Logger } from '../../core/logger.ts';
import type { Settings } from '../settings.ts';

export function createLogger({ SYSTOLE_SERVER_LOG_LEVEL: level, SYSTOLE_SERVER_LOG_FORMAT: format }: Settings): Logger {
  // A closed pipe or a full disk must not crash the server.
  process.stdout.on('error', () => {});
  const options = {
    level,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  const isPretty = format ? format === 'pretty' : process.stdout.isTTY;
  return pino(
    options,
    isPretty
      ? pretty({ destination: process.stdout, singleLine: true, translateTime: 'SYS:HH:MM:ss' })
      : process.stdout,
  );
}
