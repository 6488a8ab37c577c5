import { z } from 'zod';
import { STREAM_EVENT_TYPES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

export const streamQuery = z.object({
  after: z
    .union([input.word(['now']), input.numeric(z.number().int().min(0))], 'Expected an eventId, or "now"')
    .optional()
    .describe('The last eventId seen. `now` asks for a `ready` message, which has the current one'),
  types: input.wordList(STREAM_EVENT_TYPES).optional(),
  runId: input.id.optional(),
});
export type StreamQuery = z.output<typeof streamQuery>;

export const streamMessageSchema = z.object({
  eventId: z.number().int(),
  /** The same as `eventId`, for Paperclip's clients. */
  id: z.number().int(),
  companyId: output.id,
  /** `resync` means that some events are no longer available, so the client should reload everything. */
  type: z.enum([...STREAM_EVENT_TYPES, 'ready', 'resync']),
  entityType: z.string(),
  entityId: z.string(),
  occurredAt: z.iso.datetime(),
  /** The same as `occurredAt`. */
  createdAt: z.iso.datetime(),
  payload: output.jsonObject,
});
export type StreamMessage = z.output<typeof streamMessageSchema>;
