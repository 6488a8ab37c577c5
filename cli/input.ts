import { createInterface } from 'node:readline/promises';
import { text } from 'node:stream/consumers';

/** Asks only a person at a terminal. A script has already decided. */
export async function confirm(question: string): Promise<boolean> {
  if (!process.stdin.isTTY) return true;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D reject the question.
  const answer = await terminal.question(`${question} [y/N] `).catch(() => '');
  terminal.close();
  return /^y(es)?$/i.test(answer.trim());
}

/** All of stdin, without a byte-order mark and the last line ending. */
export async function readStdin(): Promise<string> {
  return (await text(process.stdin)).replace(/\r?\n$/, '');
}

/** `-` stands for stdin, for a text that is too long for an argument. */
export async function textOrStdin<Text extends string | undefined>(given: Text): Promise<Text | string> {
  return given === '-' ? readStdin() : given;
}

/** At a terminal this reads one line, and does not show it. */
export async function readSecret(prompt: string): Promise<string> {
  if (!process.stdin.isTTY) return readStdin();
  const terminal = createInterface({ input: process.stdin, terminal: true });
  process.stderr.write(prompt);
  const value = await terminal.question('').catch(() => '');
  terminal.close();
  process.stderr.write('\n');
  return value;
}
