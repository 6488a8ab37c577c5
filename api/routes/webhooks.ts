import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { deliveryAnswerSchema, newWebhookSchema, webhookSchema } from '../../core/contracts/webhooks.ts';
import { createWebhook, deleteWebhook, listWebhooks } from '../../services/records/webhooks/webhooks.ts';
import { deliver } from '../../services/use-cases/webhooks.ts';
import { jsonOf, textOf } from '../openapi/overrides.ts';
import { readBody } from '../request.ts';
import { route } from '../route.ts';
import { parseWebhookBody } from '../webhook-body.ts';

export const webhookRoutes = [
  route('POST /agents/:agentId/webhooks', {
    summary: 'Create a webhook that wakes the agent; its secret is shown only once',
    access: 'board',
    body: newWebhookSchema,
    status: 201,
    response: webhookSchema.extend({ secret: z.string() }),
    handle: ({ params, body, change }) => change((change) => createWebhook(change, params.agentId, body)),
  }),
  route('GET /agents/:agentId/webhooks', {
    summary: "List an agent's webhooks, without their secrets",
    access: 'board',
    query: pageQuery,
    response: z.array(webhookSchema),
    handle: ({ services, owner, query }) => listWebhooks(services, owner, query),
  }),
  route('DELETE /webhooks/:webhookId', {
    summary: 'Delete a webhook',
    access: 'board',
    response: output.ok,
    handle: ({ params, change }) => change((change) => deleteWebhook(change, params.webhookId)),
  }),
  route('POST /hooks/:webhookId', {
    summary: "Receive a delivery for an agent's webhook or a routine's trigger, authenticated by its secret",
    access: 'public',
    status: 202,
    response: deliveryAnswerSchema,
    openApi: {
      description: "The webhook's scheme says which headers authenticate and identify the delivery.",
      headers: {
        'X-Hub-Signature-256': 'For the `github` scheme, with `X-GitHub-Event` and `X-GitHub-Delivery`',
        'Webhook-Signature': 'For the `standard` scheme, with `Webhook-Id` and `Webhook-Timestamp`',
        'Idempotency-Key': "For the `bearer` scheme, whose secret is the request's bearer token",
      },
      requestBody: { content: { ...jsonOf({}), ...textOf('text/plain') } },
    },
    async handle({ services, params, http }) {
      const headers = http.req.header();
      const bytes = await readBody(http);
      const parseBody = (): unknown => parseWebhookBody(bytes, headers['content-type']);
      return deliver(services, params.webhookId, { headers, bytes, parseBody });
    },
  }),
];
