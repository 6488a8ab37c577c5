import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { newSecretSchema, savedSecretSchema, secretSchema, secretValueSchema } from '../../core/contracts/secrets.ts';
import { createSecret, deleteSecret, listSecrets } from '../../services/records/secrets/secrets.ts';
import { changeSecretValue } from '../../services/use-cases/secrets.ts';
import { route } from '../route.ts';

export const secretRoutes = [
  route('GET /companies/:companyId/secrets', {
    summary: 'List secrets, without their values',
    access: 'board',
    query: pageQuery,
    response: z.array(secretSchema),
    handle: ({ services, params, query }) => listSecrets(services, params.companyId, query),
  }),
  route('POST /companies/:companyId/secrets', {
    summary: 'Store a secret',
    access: 'board',
    body: newSecretSchema,
    status: 201,
    response: savedSecretSchema,
    handle: ({ body, change }) => change((change) => createSecret(change, body)),
  }),
  route('POST /secrets/:secretId/rotate', {
    summary: 'Give a secret a new value, for runs that start from now on',
    access: 'board',
    body: secretValueSchema,
    response: savedSecretSchema,
    handle: ({ params, body, change }) => change((change) => changeSecretValue(change, params.secretId, body.value)),
  }),
  route('DELETE /secrets/:secretId', {
    summary: 'Delete a secret that no agent uses',
    access: 'board',
    response: output.ok,
    handle: ({ params, change }) => change((change) => deleteSecret(change, params.secretId)),
  }),
];
