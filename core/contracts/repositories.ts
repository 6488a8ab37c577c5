import { z } from 'zod';
import { branchNameProblem, repositoryUrlProblem } from '../changes/names.ts';
import * as input from './input.ts';

const DAY_SEC = 24 * 3600;

function checkedText(maxLength: number, findProblem: (text: string) => string | undefined): z.ZodString {
  return z
    .string()
    .trim()
    .max(maxLength)
    .superRefine((text, context) => {
      const problem = findProblem(text);
      if (problem) context.addIssue(problem);
    });
}

/** A form sends empty text for a field that is not set. */
const orEmpty = (findProblem: (text: string) => string | undefined) => (text: string) =>
  text ? findProblem(text) : undefined;

const command = z
  .string()
  .trim()
  .max(10_000)
  .transform((text) => text.replaceAll('\r\n', '\n'))
  .pipe(z.string());

const forgeSchema = z.strictObject({
  type: input.word(['github', 'gitea']),
  apiUrl: z
    .url({ protocol: /^https?$/ })
    .nullish()
    .describe("Taken from the repository's address unless given"),
  repo: z
    .string()
    .trim()
    .regex(/^(?!\.+\/)[\w.-]+\/(?!\.+$)[\w.-]+$/, 'Expected owner/name'),
});
export type ForgeSettings = z.output<typeof forgeSchema>;

/** Unknown keys are refused, because a misspelt `checkCommand` would let unchecked work through. */
export const repositorySettingsSchema = z.strictObject({
  url: checkedText(2000, repositoryUrlProblem).describe('An address or an absolute path that git can clone'),
  baseBranch: checkedText(200, orEmpty(branchNameProblem))
    .nullish()
    .describe("The repository's default branch unless given"),
  token: z
    .string()
    .trim()
    .max(2000)
    .regex(/^[^\r\n]*$/, 'Expected one line')
    .nullish()
    .describe('For HTTPS and the forge: `{{secrets.name}}`, or the token itself, which is stored encrypted'),
  hasToken: z.boolean().optional().describe('Ignored, so that a repository can be sent back as it was read'),
  setupCommand: command.nullish().describe('A shell command that prepares a new folder, such as `npm ci`'),
  checkCommand: command.nullish().describe('A shell command that must pass before a merge, such as `npm test`'),
  checkTimeoutSec: input
    .numeric(z.number().int().min(1).max(DAY_SEC))
    .nullish()
    .describe('For each of the two commands; 1800 unless given'),
  reviewerAgentId: input.id.nullish().describe('An agent that must approve each change'),
  merge: input.word(['board', 'auto']).nullish().describe('Who merges: a person (`board`, the default) or Systole'),
  maxRounds: input
    .numeric(z.number().int().min(0).max(100))
    .nullish()
    .describe('How often a change goes back to its author; 3 unless given'),
  forge: forgeSchema.nullish(),
});
export type RepositorySettings = z.output<typeof repositorySettingsSchema>;

/** A repository with its defaults filled in. */
export const repositorySchema = z.object({
  url: z.string(),
  baseBranch: z.string().nullable(),
  token: z
    .string()
    .optional()
    .describe('The reference to a secret, for an admin. A token given as text is never shown'),
  hasToken: z.boolean(),
  setupCommand: z.string().nullable(),
  checkCommand: z.string().nullable(),
  checkTimeoutSec: z.number(),
  reviewerAgentId: z.guid().nullable(),
  merge: z.enum(['board', 'auto']),
  maxRounds: z.number(),
  forge: z.object({ type: z.enum(['github', 'gitea']), apiUrl: z.string().nullable(), repo: z.string() }).nullable(),
});
export type Repository = z.output<typeof repositorySchema>;

/** What a worker needs to use a repository. `token` is the real token, which must never reach an agent. */
export type RepositoryAccess = Omit<Repository, 'hasToken'> & { projectId: string };
