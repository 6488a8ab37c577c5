import { z } from 'zod';
import * as input from '../../core/contracts/input.ts';
import * as output from '../../core/contracts/output.ts';
import { TEMPLATE_VARIABLES } from '../../core/templates/variables.ts';
import { draftPlan, verdictOf } from '../../services/use-cases/agents/preview.ts';
import { type Call, route } from '../route.ts';

const draftSchema = z.object({
  name: input.name.optional(),
  adapterType: input.name.toLowerCase().optional(),
  adapterConfig: input.jsonObject.optional().describe('Merged into the saved configuration, and not saved'),
  runtimeConfig: input.jsonObject.optional().describe('Merged into the saved settings, and not saved'),
  issueId: input.id.nullish(),
});

const promptDraftSchema = draftSchema.extend({
  promptTemplate: z.string().optional(),
  template: z.string().optional().describe('Another name for `promptTemplate`'),
  bootstrapPromptTemplate: z.string().optional(),
});

const previewSchema = z.object({ prompt: z.string(), warnings: z.array(z.string()) });

const environmentSchema = z.object({
  adapterType: z.string(),
  status: z.enum(['pass', 'warn', 'fail']),
  checks: z.array(
    z.object({
      code: z.string(),
      level: z.enum(['info', 'warn', 'error']),
      message: z.string(),
      hint: z.string().optional(),
    }),
  ),
  testedAt: output.time,
});

async function previewPrompt({
  services,
  owner,
  body,
  change,
}: Call<string, undefined, z.output<typeof promptDraftSchema>>): Promise<z.input<typeof previewSchema>> {
  const { template, promptTemplate = template, bootstrapPromptTemplate } = body;
  const templates = Object.entries({ promptTemplate, bootstrapPromptTemplate }).filter(
    ([, text]) => text !== undefined,
  );
  const draft = { ...body, adapterConfig: { ...body.adapterConfig, ...Object.fromEntries(templates) } };
  const { plan, warnings } = await change((change) => draftPlan(change, owner.agentId, draft));
  return { prompt: services.adapters.previewPrompt(plan), warnings };
}

async function testEnvironment({
  services,
  owner,
  body,
  change,
}: Call<string, undefined, z.output<typeof draftSchema>>): Promise<z.input<typeof environmentSchema>> {
  const { plan } = await change((change) => draftPlan(change, owner.agentId, body));
  const checks = await services.adapters.testEnvironment(plan);
  return { adapterType: plan.adapterType, status: verdictOf(checks), checks, testedAt: new Date() };
}

const preview = {
  access: 'board',
  body: promptDraftSchema,
  response: previewSchema,
  handle: previewPrompt,
} as const;
const test = {
  access: 'board',
  body: draftSchema,
  response: environmentSchema,
  handle: testEnvironment,
} as const;

export const adapterRoutes = [
  route('GET /adapters', {
    summary: 'The adapters, each with the JSON Schema of its configuration',
    access: 'company',
    response: z.array(
      z.object({
        type: z.string(),
        label: z.string(),
        protocolVersion: z.string(),
        capabilities: z.object({
          resumableSession: z.boolean(),
          statusUpdates: z.boolean(),
          logStreaming: z.boolean(),
          tokenUsage: z.boolean(),
        }),
        configSchema: output.jsonObject,
      }),
    ),
    handle: async ({ services }) => services.adapters.list(),
  }),
  route('GET /template-variables', {
    summary: 'The variables that templates may use',
    access: 'company',
    response: z.array(z.object({ name: z.string(), description: z.string(), sensitive: z.boolean() })),
    handle: async () => [...TEMPLATE_VARIABLES],
  }),
  route('POST /agents/:agentId/prompt-preview', { ...preview, summary: 'Render the saved or a draft prompt, masked' }),
  route('POST /companies/:companyId/prompt-preview', {
    ...preview,
    summary: 'Render the prompt of an agent that is not saved yet',
  }),
  route('POST /agents/:agentId/test-environment', {
    ...test,
    summary: 'Check the command, login, folder and sandbox, with no model call',
  }),
  route('POST /companies/:companyId/test-environment', {
    ...test,
    summary: 'The same check for an agent that is not saved yet',
  }),
];
