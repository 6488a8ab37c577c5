// What a route's declaration cannot say: answers that are not JSON, and input that its handler reads by itself.
import { z } from 'zod';
import * as output from '../../core/contracts/output.ts';
import type { StreamMessage } from '../../core/contracts/stream.ts';
import type { JsonObject } from '../../core/json.ts';
import { STREAM_EVENT_TYPES } from '../../core/vocabulary.ts';
import type { Endpoints } from '../types.ts';

export interface Particulars {
  description?: string;
  headers?: Record<string, string>;
  requestBody?: JsonObject;
  /** In place of the answer that the declaration gives. */
  answers?: Record<number, JsonObject>;
}

export function textOf(mediaType: string): JsonObject {
  return { [mediaType]: { schema: { type: 'string' } } };
}

export const streamMessageSchema = z.object({
  eventId: z.number().int(),
  id: z.number().int(),
  companyId: output.id,
  type: z.enum([...STREAM_EVENT_TYPES, 'ready', 'resync']),
  entityType: z.string(),
  entityId: z.string(),
  occurredAt: z.iso.datetime(),
  createdAt: z.iso.datetime(),
  payload: output.jsonObject,
}) satisfies z.ZodType<StreamMessage>;

const wakeup: Particulars = { headers: { 'Idempotency-Key': 'The same as `idempotencyKey` in the body' } };

export const PARTICULARS: Partial<Record<keyof Endpoints, Particulars>> = {
  'GET /login': {
    answers: {
      302: {
        description: 'To the dashboard with its cookie set, or to the sign-in page if the link is spent.',
        headers: { Location: { required: true, schema: { type: 'string' } } },
      },
    },
  },
  'GET /metrics': {
    description: 'Also served at /metrics, outside /api.',
    answers: { 200: { description: "Prometheus's text format, version 0.0.4.", content: textOf('text/plain') } },
  },
  'GET /companies/:companyId/events/ws': {
    description: 'A request that is not a WebSocket handshake gets 400.',
    answers: { 101: { description: 'Each text frame from here on is one `StreamMessage`. The client sends none.' } },
  },
  'POST /agents/:agentId/wakeup': wakeup,
  'POST /agents/:agentId/heartbeat/invoke': wakeup,
};
