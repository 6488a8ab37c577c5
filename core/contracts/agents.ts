import { z } from 'zod';
import { AGENT_STATUSES, RUN_STATUSES } from '../vocabulary.ts';
import * as input from './input.ts';
import * as output from './output.ts';

const CONTEXT_MODES = ['thin', 'fat'] as const;

export const agentSchema = z.object({
  id: output.id,
  companyId: output.id,
  name: z.string(),
  urlKey: z.string(),
  role: z.string(),
  title: output.text,
  capabilities: output.text,
  instructions: output.text,
  reportsTo: output.id.nullable(),
  status: z.enum(AGENT_STATUSES),
  pauseReason: z.enum(['manual', 'budget']).nullable(),
  adapterType: z.string(),
  adapterConfig: output.jsonObject,
  runtimeConfig: output.jsonObject,
  contextMode: z.enum(CONTEXT_MODES),
  permissions: output.jsonObject,
  budgetMonthlyCents: z.number(),
  spentMonthlyCents: z.number(),
  lastHeartbeatAt: output.time.nullable(),
  nextHeartbeatAt: output.time.nullable(),
  ...output.timestamps,
});

export const savedAgentSchema = agentSchema.extend({ warnings: z.array(z.string()) });

export const newAgentSchema = z.object({
  name: input.name,
  role: input.name.toLowerCase().optional(),
  title: z.string().trim().max(500).nullish(),
  capabilities: z.string().nullish(),
  instructions: z.string().nullish().describe("The agent's standing instructions, in Markdown"),
  reportsTo: input.id.nullish(),
  adapterType: input.name.toLowerCase().optional().describe('`process` unless given'),
  adapterConfig: input.jsonObject.optional(),
  runtimeConfig: input.jsonObject.optional(),
  contextMode: input.word(CONTEXT_MODES).optional(),
  permissions: z
    .looseObject({
      canDecideApprovals: input.flag.nullish(),
      canDeleteIssues: input.flag.nullish().describe('True unless given'),
    })
    .optional(),
  budgetMonthlyCents: input.wholeNumber.optional().describe('0 is no limit'),
});
export type NewAgent = z.output<typeof newAgentSchema>;

export const agentPatchSchema = newAgentSchema.partial().extend({
  replaceAdapterConfig: input.flag.optional().describe('Replace `adapterConfig` instead of merging into it'),
  status: input
    .word([...AGENT_STATUSES, 'active'])
    .optional()
    .describe('`paused` pauses, `idle` or `active` resumes and `terminated` terminates; any other is ignored'),
});
export type AgentPatch = Omit<z.output<typeof agentPatchSchema>, 'status'>;

const orgMemberSchema = agentSchema.pick({
  id: true,
  name: true,
  urlKey: true,
  role: true,
  title: true,
  capabilities: true,
  status: true,
});
export type OrgNode = z.output<typeof orgMemberSchema> & { reports: OrgNode[] };

export const orgNodeSchema: z.ZodType<OrgNode, OrgNode> = orgMemberSchema.extend({
  reports: z.array(z.lazy(() => orgNodeSchema)),
});

export const agentKeySchema = z.object({
  id: output.id,
  agentId: output.id,
  name: z.string(),
  createdAt: output.time,
  revokedAt: output.time.nullable(),
});

export const runtimeStateSchema = z.object({
  agentId: output.id,
  companyId: output.id,
  adapterType: z.string(),
  sessionId: output.text,
  stateJson: output.jsonObject,
  lastRunId: output.id.nullable(),
  lastRunStatus: z.enum(RUN_STATUSES).nullable(),
  lastError: output.text,
  totalInputTokens: output.count,
  totalCachedInputTokens: output.count,
  totalOutputTokens: output.count,
  totalCostCents: z.number(),
  ...output.timestamps,
});

export const sessionSchema = z.object({
  id: output.id,
  companyId: output.id,
  agentId: output.id,
  adapterType: z.string(),
  taskKey: z.string(),
  sessionParamsJson: output.jsonObject,
  sessionDisplayId: output.text,
  runCount: z.number(),
  lastRunId: output.id.nullable(),
  lastError: output.text,
  ...output.timestamps,
});
