import { z } from 'zod';
import * as output from '../../core/contracts/output.ts';
import type { JsonObject } from '../../core/json.ts';
import { collectMetrics } from '../../services/views/metrics.ts';
import { openApiDocument } from '../openapi/document.ts';
import { route } from '../route.ts';

let document: JsonObject | undefined;

export const operationsRoutes = [
  route({
    method: 'GET',
    path: '/openapi.json',
    summary: 'This API, described in OpenAPI 3.1',
    access: 'company',
    response: output.jsonObject,
    async handle({ services }): Promise<JsonObject> {
      document ??= openApiDocument(services.settings.version);
      return document;
    },
  }),
  route({
    method: 'GET',
    path: '/metrics',
    summary: 'Figures for Prometheus, the same from every API process',
    access: 'board',
    response: z.string(),
    async handle({ services, http }) {
      const registry = await collectMetrics(services);
      return http.body(await registry.metrics(), 200, { 'content-type': registry.contentType });
    },
  }),
];
