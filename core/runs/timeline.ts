import type { JsonObject } from '../json.ts';
import type { LogStream, RunEventType, StatusColor } from '../vocabulary.ts';

export interface TimelineEntry {
  eventType: RunEventType;
  stream?: LogStream;
  level?: 'info' | 'warn' | 'error';
  color?: StatusColor;
  message?: string;
  /** For a `structured` entry: `type` and the fields of that type in `StructuredEvents`. */
  payload?: JsonObject;
}
