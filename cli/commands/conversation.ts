// A CLI's run as a conversation: what the model said, and each tool call with the start of its result.
import { stripVTControlCharacters } from 'node:util';
import { toolInputInBrief, toolName } from '../../core/adapters/tool-text.ts';
import { asJsonObject } from '../../core/json.ts';
import { truncate } from '../../core/text.ts';
import { countOf, print, printText, styled } from '../terminal.ts';

const RESULT_LINES = 3;
const LINE_WIDTH = 200;

export function printTurn(payload: unknown): void {
  const { type, text, name, input, output, isError } = asJsonObject(payload);
  if (type === 'message') printText(String(text), '');
  if (type === 'tool_call') print(styled('blue', `● ${toolName(String(name))} `), toolInputInBrief(input));
  if (type !== 'tool_result' || !output) return;
  const lines = stripVTControlCharacters(String(output)).trim().split('\n');
  const shown = lines.slice(0, RESULT_LINES).map((line) => truncate(line, LINE_WIDTH));
  if (lines.length > RESULT_LINES) shown.push(`… ${countOf(lines.length - RESULT_LINES, 'more line')}`);
  printText(shown.join('\n'), '    ', isError ? 'red' : 'dim');
}
