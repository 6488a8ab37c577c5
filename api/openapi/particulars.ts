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
  /** The route answers 201 when it creates the resource, and 200 otherwise. */
  mayCreate?: true;
  /** Replaces the responses that come from the declaration. */
  answers?: Record<number, JsonObject>;
}

export function textOf(mediaType: string): JsonObject {
  return { [mediaType]: { schema: { type: 'string' } } };
}

export function jsonOf(schema: JsonObject): JsonObject {
  return { 'application/json': { schema } };
}

const ERROR = { $ref: '#/components/schemas/Error' };
const JSON_RPC = { type: ['object', 'array'], description: 'A JSON-RPC 2.0 message, or a batch of them' };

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
  'GET /metrics': { description: "Prometheus's text format. It is also served at /metrics, outside /api." },
  'GET /companies/:companyId/events/ws': {
    description: 'A request that is not a WebSocket handshake gets 400.',
    answers: { 101: { description: 'Each text frame from here on is one `StreamMessage`. The client sends none.' } },
  },
  'POST /hooks/:webhookId': {
    description: "The webhook's scheme says which headers prove the delivery and name it.",
    headers: {
      'X-PubSub-Signature-256': 'For the `github` scheme, with `X-GitHub-Event` and `X-GitHub-Delivery`',
      'Webhook-Signature': 'For the `standard` scheme, with `Webhook-Id` and `Webhook-Timestamp`',
      'Idempotency-Key': "For the `bearer` scheme, whose secret is the request's bearer token",
    },
    requestBody: { content: { ...jsonOf({}), ...textOf('text/plain') } },
  },
  'POST /mcp': {
    requestBody: { required: true, content: jsonOf(JSON_RPC) },
    answers: {
      200: { description: 'The JSON-RPC response, or responses.', content: jsonOf(JSON_RPC) },
      202: { description: 'A notification was taken.' },
      400: { description: 'The body is not JSON, or not JSON-RPC.', content: jsonOf({ anyOf: [ERROR, JSON_RPC] }) },
    },
  },
  'GET /mcp': { answers: { 405: { description: 'This server opens no stream.', content: jsonOf(ERROR) } } },
  'PUT /issues/:issueId/documents/:documentKey': { mayCreate: true },
  'POST /agents/:agentId/wakeup': wakeup,
  'POST /agents/:agentId/heartbeat/invoke': wakeup,
};
