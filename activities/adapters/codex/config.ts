import { z } from 'zod';
import { cliFields } from '../cli-shared/config.ts';
import { switchSetting } from '../settings.ts';

export const codexConfigSchema = z.object({
  ...cliFields('codex'),
  search: switchSetting().default(false).describe('Lets the model search the live web.'),
  dangerouslyBypassApprovalsAndSandbox: switchSetting()
    .default(false)
    .describe("Runs commands outside Codex's sandbox, with the network and every file in reach."),
});

export type CodexConfig = z.infer<typeof codexConfigSchema>;
