import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { deliveryAnswerSchema, newWebhookSchema, webhookSchema } from '../../core/contracts/webhooks.ts';
import { createWebhook, deleteWebhook, listWebhooks } from '../../services/records/webhooks/webhooks.ts';
import { deliver } from '../../services/use-cases/wakes/webhook.ts';
import { readBody } from '../request.ts';
import { route } from '../route.ts';
import { parseWebhookBody } from '../webhook-body.ts';

export const webhookRoutes = [
  route({
    method: 'POST',
    path: '/agents/:agentId/webhooks',
    summary: 'Make an address that wakes the agent; its secret is shown this once',
    access: 'board',
    body: newWebhookSchema,
    status: 201,
    response: webhookSchema.extend({ secret: z.string() }),
    handle: ({ params, body, change }) => change((change) => createWebhook(change, params.agentId, body)),
  }),
  route({
    method: 'GET',
    path: '/agents/:agentId/webhooks',
    summary: "List an agent's webhooks, without their secrets",
    access: 'board',
    query: pageQuery,
    response: z.array(webhookSchema),
    handle: ({ services, owner, query }) => listWebhooks(services, owner, query),
  }),
  route({
    method: 'DELETE',
    path: '/webhooks/:webhookId',
    summary: 'Delete a webhook',
    access: 'board',
    response: output.ok,
    async handle({ params, change }) {
      await change((change) => deleteWebhook(change, params.webhookId));
      return output.OK;
    },
  }),
  route({
    method: 'POST',
    path: '/hooks/:webhookId',
    summary: "Take a delivery, proven by the webhook's secret",
    access: 'public',
    status: 202,
    response: deliveryAnswerSchema,
    async handle({ services, params, http }) {
      const headers = http.req.header();
      const bytes = await readBody(http);
      const parseBody = (): unknown => parseWebhookBody(bytes, headers['content-type']);
      return deliver(services, params.webhookId, { headers, bytes, parseBody });
    },
  }),
];
