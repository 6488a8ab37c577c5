// Configuration fields that several adapters share. They accept values as people write them: " 30 " for a number,
// "TRUE" for a switch, and a fixed word in any letter case.
import { z } from 'zod';

type Fields<Config> = { [Key in keyof Config]-?: Field<Config[Key]> };
type Field<Value> = undefined extends Value ? z.ZodOptional<z.ZodType<Exclude<Value, undefined>>> : z.ZodType<Value>;

export type EnvValue = string | { type: 'plain'; value: string } | { type: 'secret_ref'; secretId: string };

type WorkspaceStrategy = { type: 'project_primary' | 'git_worktree'; baseRef?: string };

export type LocalConfig = {
  command: string;
  cwd?: string;
  env: Record<string, EnvValue>;
  timeoutSec: number;
  graceSec: number;
  silenceTimeoutSec: number;
  workspaceStrategy?: WorkspaceStrategy;
};

type PromptConfig = { promptTemplate?: string; bootstrapPromptTemplate?: string };

const NUMERAL = /^\s*[+-]?\d+(\.\d+)?\s*$/;

export function numberSetting(schema: z.ZodNumber): z.ZodType<number> {
  return z.preprocess((value) => (typeof value === 'string' && NUMERAL.test(value) ? Number(value) : value), schema);
}

export function wordSetting<const Word extends string>(words: readonly Word[]): z.ZodType<Word> {
  return z.preprocess((value) => words.find((word) => isSameWord(value, word)) ?? value, z.enum(words));
}

export function switchSetting(): z.ZodType<boolean> {
  return z.preprocess((value) => [true, false].find((state) => isSameWord(value, String(state))) ?? value, z.boolean());
}

/** Also accepts a number or a boolean: `PORT: 8080` means "8080". */
export function textSetting(schema: z.ZodString = z.string()): z.ZodType<string> {
  return z.preprocess(scalarAsText, schema);
}

function scalarAsText(value: unknown): unknown {
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
}

function isSameWord(value: unknown, word: string): boolean {
  return typeof value === 'string' && value.trim().toLowerCase() === word.toLowerCase();
}

const envName = z.string().regex(/^[^=\0]+$/);

const envValue = z.preprocess(
  scalarAsText,
  z.union(
    [
      z.string(),
      z.object({ type: wordSetting(['plain']), value: textSetting() }),
      z.object({ type: wordSetting(['secret_ref']), secretId: z.string().trim().toLowerCase() }),
    ],
    'Give text, {"type": "plain", "value": …} or {"type": "secret_ref", "secretId": …}.',
  ),
);

const workspaceStrategy = z.object({
  type: wordSetting(['project_primary', 'git_worktree']).describe(
    'git_worktree gives each issue a worktree and a branch; project_primary works in the folder itself.',
  ),
  baseRef: z
    .string()
    .trim()
    .regex(/^(?!-)/, 'Give a branch, tag or commit; none starts with "-".')
    .optional()
    .describe('The branch, tag or commit that a new branch starts from. HEAD by default.'),
});

export function secondsField(defaultSec: number, description: string): z.ZodType<number> {
  return numberSetting(z.number().min(0)).default(defaultSec).describe(description);
}

export const silenceField = secondsField(0, 'Seconds with no output and no API call that stop the run. 0 is no limit.');

export function argumentsField(description: string): z.ZodType<string[]> {
  return z.array(textSetting(), 'Give a list, with one item for each argument.').default([]).describe(description);
}

/** With no default `command`, the key is required. */
export function localFields(defaults: { command?: string; timeoutSec: number; graceSec: number }): Fields<LocalConfig> {
  const command = z.string().trim().min(1, 'Name the program to run.');
  return {
    command: (defaults.command ? command.default(defaults.command) : command).describe(
      'The program: a name on PATH, or a path. No shell is involved.',
    ),
    cwd: z
      .string()
      .optional()
      .describe("The working folder, which must exist. By default the agent's own, from which a relative path starts."),
    env: z
      .record(envName, envValue, 'Give an object of variables, with no "=" in their names.')
      .default({})
      .describe('Environment variables. A value is a template or a reference to a secret.'),
    timeoutSec: secondsField(defaults.timeoutSec, 'Seconds after which the run is stopped. 0 is no limit.'),
    graceSec: secondsField(defaults.graceSec, 'Seconds between asking the program to stop and killing it.'),
    silenceTimeoutSec: silenceField,
    workspaceStrategy: workspaceStrategy.optional().describe('Whether each issue gets a git worktree of its own.'),
  };
}

export const promptFields: Fields<PromptConfig> = {
  promptTemplate: z.string().optional().describe('The prompt of every run. The built-in prompt explains the protocol.'),
  bootstrapPromptTemplate: z.string().optional().describe('Goes before the prompt when a run starts a new session.'),
};
