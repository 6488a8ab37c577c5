// One tool call, put together from the agent's updates about it.

import { BOARD_SERVER, isBoardRead, isBoardTool } from '../../../core/adapters/board-tools.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { asObjects, asText } from '../cli-shared/lines.ts';
import { isReadOnlyCommand } from '../cli-shared/shell-reads.ts';
import type { Quirks } from './presets/types.ts';

export interface Tool {
  name: string;
  /** ACP's own word, such as `read`, `edit`, `execute` or `other`. */
  kind: string;
  title: string;
  input: JsonObject | undefined;
  command: string;
  paths: string[];
}

/** ACP has no field for a call's MCP server, so each agent puts it in the title or the id in its own way. */
const BOARD_TITLES = [
  new RegExp(`^(?:Tool: )?(?:mcp[_.]{1,2})?${BOARD_SERVER}(?:__|[-_./])([a-z_]+)$`),
  new RegExp(`^([a-z_]+) \\(${BOARD_SERVER} MCP Server\\)(?::|$)`),
  new RegExp(`^mcp_${BOARD_SERVER}_([a-z_]+?)__`),
];

const PATH_KEYS = ['path', 'file_path', 'filePath', 'filepath', 'fileName'];

/** An update has only the fields that have changed. */
export function withUpdate(earlier: Tool | undefined, update: JsonObject, quirks: Quirks): Tool {
  const rawInput = asJsonObject(update.rawInput);
  const input = Object.keys(rawInput).length > 0 ? rawInput : earlier?.input;
  const title = asText(update.title) || earlier?.title || '';
  const kind = [asText(update.kind), earlier?.kind].find((word) => word && word !== 'other') ?? 'other';
  const named = [...asObjects(update.locations), ...asObjects(update.content)].map(({ path }) => asText(path));
  const given = PATH_KEYS.map((key) => asText(rawInput[key]));
  const paths = [...new Set([...(earlier?.paths ?? []), ...named, ...given])].filter(Boolean);
  const stated = asText(input?.command) || earlier?.command;
  const command = kind === 'execute' ? stated || (quirks.showsCommandAsTitle ? title : '') : '';

  // The model can choose the title of a command or an edit, so such a title proves nothing.
  const mayBeOfBoard = kind !== 'execute' && paths.length === 0;
  const boardName =
    mayBeOfBoard && maybeBoardName([earlier?.name, asText(update.name), title, asText(update.toolCallId)]);
  const ownName = [asText(update.name), earlier?.name].find((name) => name && !isBoardTool(name));
  const plainName = kind !== 'other' ? kind : (!isBoardTool(title) && title) || 'tool';
  return { name: boardName || ownName || plainName, kind, title, input, command, paths };
}

function maybeBoardName(texts: (string | undefined)[]): string | undefined {
  const tool = texts.flatMap((text = '') => BOARD_TITLES.map((title) => title.exec(text)?.[1])).find(Boolean);
  return tool && `mcp__${BOARD_SERVER}__${tool}`;
}

export function isRead({ name, kind, command }: Tool): boolean {
  if (isBoardTool(name)) return isBoardRead(name);
  return kind === 'read' || kind === 'search' || isReadOnlyCommand(command);
}

export function outputOf({ content, rawOutput }: JsonObject): string {
  const texts = asObjects(content).map((part) => asText(asJsonObject(part.content).text) || asText(part.path));
  return texts.filter(Boolean).join('\n') || asText(rawOutput) || (rawOutput ? JSON.stringify(rawOutput) : '');
}
