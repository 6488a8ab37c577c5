import { z } from 'zod';
import type { JsonObject } from '../json.ts';
import { STREAM_EVENT_TYPES, type StreamEventType } from '../vocabulary.ts';
import * as input from './input.ts';

export const streamQuery = z.object({
  after: z
    .union([input.word(['now']), input.numeric(z.number().int().min(0))], 'Expected an eventId, or "now"')
    .optional()
    .describe('The last eventId seen. `now` asks for a `ready` message, which has the current one'),
  types: input.wordList(STREAM_EVENT_TYPES).optional(),
  runId: input.id.optional(),
});
export type StreamQuery = z.output<typeof streamQuery>;

export interface StreamMessage {
  eventId: number;
  /** The same as `eventId`, for Paperclip's clients. */
  id: number;
  companyId: string;
  /** `resync` means that some events are no longer available, so the client should reload everything. */
  type: StreamEventType | 'ready' | 'resync';
  entityType: string;
  entityId: string;
  occurredAt: string;
  /** The same as `occurredAt`. */
  createdAt: string;
  payload: JsonObject;
}
