import { z } from 'zod';
import { cliFields } from '../cli-shared/adapter.ts';
import { argumentsField, wordSetting } from '../fields.ts';

export const PRESET_NAMES = ['opencode', 'gemini', 'copilot', 'qwen'] as const;
export type PresetName = (typeof PRESET_NAMES)[number];

const PERMISSIONS = ['all', 'edits', 'read'] as const;
export type Permissions = (typeof PERMISSIONS)[number];

const { command: _, ...fieldsOfEveryCli } = cliFields('');

export const acpConfigSchema = z
  .object({
    preset: wordSetting(PRESET_NAMES)
      .optional()
      .describe("A known agent. Systole then fills in its command, and its settings for Systole's gateway."),
    command: z
      .string()
      .trim()
      .default('')
      .describe("The program: a name on PATH, or a path. By default the preset's own."),
    args: argumentsField('The arguments that make the program speak ACP, each a template. A preset needs none.'),
    permissions: wordSetting(PERMISSIONS)
      .optional()
      .describe('Which tool calls Systole approves. By default all in the sandbox, and edits outside it.'),
    ...fieldsOfEveryCli,
  })
  .overwrite((config) => ({ ...config, command: config.command || (config.preset ?? '') }))
  .refine(({ command }) => command !== '', { path: ['command'], message: 'Choose a preset, or name the program.' });

export type AcpConfig = z.infer<typeof acpConfigSchema>;
