/** The name under which both CLIs know the board's MCP server. */
export const BOARD_SERVER = 'board';

const PREFIX = `mcp__${BOARD_SERVER}__`;
const READING = /^(whoami$|inbox$|issue_context$|list_|get_)/;

/** The board records what these calls change, so the ledger must not count them a second time. */
export function isBoardTool(name: string): boolean {
  return name.startsWith(PREFIX);
}

export function isBoardRead(name: string): boolean {
  return isBoardTool(name) && READING.test(name.slice(PREFIX.length));
}
