import { z } from 'zod';
import { cliFields } from '../cli-shared/config.ts';
import { numberSetting, switchSetting } from '../settings.ts';

export const claudeConfigSchema = z.object({
  ...cliFields('claude'),
  maxTurnsPerRun: numberSetting(z.number().int().min(0))
    .default(80)
    .describe('Model replies after which a run fails with max_turns. 0 is no limit.'),
  dangerouslySkipPermissions: switchSetting()
    .default(false)
    .describe('Lets the agent run any command and edit any file. Claude Code refuses this as root.'),
});

export type ClaudeConfig = z.infer<typeof claudeConfigSchema>;
