import { join } from 'node:path';
import { messageOf } from '../../core/text.ts';
import { Api, ApiError } from '../client.ts';
import { readInstance } from '../home.ts';
import { printNote, SYSTOLE, styled } from '../terminal.ts';
import { addDocsTeam, DOCS } from './demo/docs.ts';
import { addShopTeam, createRepository, SHOP } from './demo/shop.ts';

/** Adds only the parts that are missing, so it is safe to repeat, and completes an interrupted attempt. */
export async function addDemo(homePath: string): Promise<void> {
  const api = new Api(readInstance(homePath));
  try {
    // The dashboard opens the oldest company.
    await addShop(api, join(homePath, 'demo-shop'));
    await addDocsTeam(api);
    suggestWhatToTry();
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    printNote(styled('yellow', 'The demo was not started. '), error.message);
  }
}

async function addShop(api: Api, repositoryPath: string): Promise<void> {
  const problem = await createRepository(repositoryPath).then(() => undefined, messageOf);
  if (problem) return printNote(styled('yellow', `${SHOP.name} needs git, and was not added. `), problem);
  await addShopTeam(api, repositoryPath);
  printNote('  ', styled('bold', SHOP.name), `: four agents build a feature in ${repositoryPath}.`);
  printNote('  Within a minute, a question and a change wait for you on the dashboard.');
}

function suggestWhatToTry(): void {
  const tries = [
    ['See who is doing what', 'status'],
    ['Wake the Editor, and watch', 'wake editor --follow'],
    ['Call it as a webhook would', `wake editor --source automation --payload '{"page":"docs/cli.md"}'`],
    ["Read a workflow's history", 'replay checker'],
  ];
  const summary = ": an Editor and a Checker review Systole's own docs on a timer, and change no file.";
  printNote('  ', styled('bold', DOCS.name), summary);
  printNote('  In another terminal:');
  printNote();
  for (const [purpose = '', words] of tries)
    printNote('    ', styled('dim', purpose.padEnd(28)), `${SYSTOLE} ${words}`);
  printNote();
}
