import { z } from 'zod';
import type { AdapterCapabilities } from '../../../core/adapters/protocol.ts';
import { argumentsField, localFields, promptFields } from '../fields.ts';

export const CLI_CAPABILITIES: AdapterCapabilities = {
  resumableSession: true,
  statusUpdates: true,
  logStreaming: true,
  tokenUsage: true,
};

/** The name under which both CLIs know the board's MCP server. */
export const BOARD_SERVER = 'board';

/** The board records these calls itself, so the ledger must not count them a second time. */
export function isBoardTool(name: string): boolean {
  return name.startsWith(`mcp__${BOARD_SERVER}__`);
}

const sharedFields = {
  model: z.string().trim().optional().describe("The model's name or alias. By default the CLI's own choice."),
  ...promptFields,
  extraArgs: argumentsField('More arguments for the CLI, each a template.'),
};

export function cliFields(command: string): ReturnType<typeof localFields> & typeof sharedFields {
  return { ...localFields({ command, timeoutSec: 1800, graceSec: 20 }), ...sharedFields };
}
