import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { newFolder } from './harness.ts';

export const init = (fields = {}) => ({
  type: 'system',
  subtype: 'init',
  session_id: 'one',
  model: 'claude-sonnet-5',
  ...fields,
});

export const result = (fields = {}) => ({
  type: 'result',
  is_error: false,
  num_turns: 1,
  result: 'Done.',
  usage: { input_tokens: 1000, output_tokens: 100 },
  ...fields,
});

export const refusal = (status: number, message = `API Error: ${status}`) =>
  result({ is_error: true, terminal_reason: 'api_error', api_error_status: status, result: message, usage: {} });

/** Shell commands that print these events. */
export const say = (...events: object[]) =>
  events.map((event) => `echo '${JSON.stringify(event).replaceAll("'", "'\\''")}'`).join('; ');

/** The plan fields of a Claude Code agent whose command is this shell script. */
export function fakeClaude(script: string, config = {}) {
  const command = join(newFolder(), 'claude');
  writeFileSync(command, `#!/bin/sh\ncat >/dev/null\n${script}\n`, { mode: 0o755 });
  return { adapterType: 'claude_local', adapterConfig: { command, ...config } };
}
