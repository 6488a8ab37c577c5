// A team as one document. Its fields come from the API's own schemas, and keys stand in for ids.
import { z } from 'zod';
import { newAgentSchema } from './agents.ts';
import { newCompanySchema } from './companies.ts';
import { newGoalSchema } from './goals.ts';
import * as input from './input.ts';
import * as output from './output.ts';
import { newProjectSchema } from './projects.ts';
import { repositorySettingsSchema } from './repositories.ts';
import { newTriggerSchema, routinePatchSchema } from './routines.ts';
import { runtimeConfigSchema } from './runtime-config.ts';
import { newSecretSchema, secretValueSchema } from './secrets.ts';

const KEY_HINT = 'Expected a key of letters, digits, dashes and underscores, such as lead';
const key = z.string().regex(/^[\p{L}\p{N}][\p{L}\p{N}_-]{0,249}$/u, KEY_HINT);
const keyOf = (noun: string) => key.describe(`The key of ${noun}`);

export const sectionOf = <Entry extends z.ZodType>(entry: Entry, keys: z.ZodString = key) =>
  z.record(keys, entry, { error: ({ code }) => (code === 'invalid_key' ? KEY_HINT : undefined) }).nullish();

const { alertWebhook } = newCompanySchema.shape;
const [scheduleTrigger, webhookTrigger] = newTriggerSchema.options;

export const teamRepositorySchema = repositorySettingsSchema.omit({ reviewerAgentId: true, hasToken: true }).extend({
  token: z
    .string()
    .regex(/^\{\{\s*secrets\.[^{}]+\}\}$/, 'Expected "{{secrets.<name>}}", so that the token stays out of the file')
    .nullish()
    .describe('For HTTPS and the forge: `{{secrets.name}}`'),
  reviewer: keyOf('the agent that must approve each change').nullish(),
});

/** A field that holds a secret's value is left out. */
export const ENTRY_SCHEMAS = {
  company: newCompanySchema
    .omit({ status: true })
    .extend({ alertWebhook: alertWebhook.unwrap().unwrap().omit({ secret: true }).nullish() }),
  secrets: z.object({
    fromEnv: z
      .string()
      .regex(/^[A-Za-z_]\w*$/, 'Expected the name of an environment variable, such as ANTHROPIC_API_KEY')
      .describe('The environment variable that has the value when the file is applied'),
    description: newSecretSchema.shape.description,
  }),
  goals: newGoalSchema.omit({ parentId: true }).extend({ parent: keyOf('a goal').nullish() }),
  agents: newAgentSchema.extend({
    reportsTo: keyOf('its manager').nullish(),
    runtimeConfig: runtimeConfigSchema.optional(),
  }),
  projects: newProjectSchema
    .omit({ goalId: true, goalIds: true })
    .extend({ goals: z.array(keyOf('a goal')).nullish(), repository: teamRepositorySchema.nullish() }),
  routines: routinePatchSchema
    .omit({ assigneeAgentId: true, projectId: true })
    .required({ title: true })
    .extend({
      assignee: keyOf('an agent'),
      project: keyOf('a project').nullish(),
      triggers: z
        .array(
          z.discriminatedUnion(
            'kind',
            [scheduleTrigger, webhookTrigger.omit({ secret: true })],
            'Expected schedule or webhook',
          ),
        )
        .nullish(),
    }),
};

export const teamSchema = z.object({
  company: ENTRY_SCHEMAS.company,
  secrets: sectionOf(ENTRY_SCHEMAS.secrets, input.name),
  goals: sectionOf(ENTRY_SCHEMAS.goals),
  agents: sectionOf(ENTRY_SCHEMAS.agents),
  projects: sectionOf(ENTRY_SCHEMAS.projects),
  routines: sectionOf(ENTRY_SCHEMAS.routines),
});
export type Team = z.output<typeof teamSchema>;
export type TeamInput = z.input<typeof teamSchema>;
export type SectionName = keyof Team;

export const applyRequestSchema = teamSchema.extend({
  secretValues: z.record(z.string(), secretValueSchema.shape.value).default({}).describe("By the secret's name"),
  dryRun: input.flag.default(false).describe('Check everything and report the changes, but make none'),
  prune: input.flag.default(false).describe('Terminate or delete what the document does not have'),
});
export type ApplyRequest = z.output<typeof applyRequestSchema>;

const teamChangeSchema = z.object({
  section: teamSchema.keyof(),
  key: z.string(),
  action: z.enum(['create', 'update', 'remove']),
  fields: z.array(z.object({ field: z.string(), from: z.unknown().optional(), to: z.unknown().optional() })),
});
export type TeamChange = z.output<typeof teamChangeSchema>;

export const appliedTeamSchema = z.object({
  companyId: output.id,
  changes: z.array(teamChangeSchema),
  unlisted: z.array(z.string()).describe('What the company has and the document does not, such as `agents.coder`'),
  warnings: z.array(z.string()),
  webhooks: z
    .array(z.object({ routine: z.string(), url: z.string(), secret: z.string() }))
    .describe('New triggers; a secret is shown only once'),
});
export type AppliedTeam = z.output<typeof appliedTeamSchema>;

export const exportedTeamSchema = z.object({
  team: output.jsonObject,
  warnings: z.array(z.string()).describe('What the document cannot hold'),
});
