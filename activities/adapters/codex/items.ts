import { isBoardRead } from '../../../core/adapters/board-tools.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { isReadOnlyCommand } from '../cli-shared/shell-reads.ts';
import type { ToolCall } from '../cli-shared/transcript.ts';
import { asText, contentText } from '../cli-shared/values.ts';

type ToolUse = Omit<ToolCall, 'callId'> & { output: string };

/** Null for an item that is not the use of a tool. */
export function maybeToolUse(item: JsonObject): ToolUse | null {
  switch (item.type) {
    case 'command_execution': {
      const command = asText(item.command);
      return {
        name: 'shell',
        input: { command },
        isRead: isReadOnlyCommand(command),
        output: asText(item.aggregated_output),
      };
    }
    case 'file_change':
      return { name: 'apply_patch', input: { changes: item.changes }, isRead: false, output: '' };
    case 'web_search':
      return { name: 'web_search', input: { query: item.query }, isRead: true, output: '' };
    case 'mcp_tool_call': {
      const name = `mcp__${asText(item.server)}__${asText(item.tool)}`;
      const output = asText(asJsonObject(item.error).message) || contentText(asJsonObject(item.result).content);
      return { name, input: item.arguments, isRead: isBoardRead(name), output };
    }
    default:
      return null;
  }
}
