import { connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { printWebhooks } from '../team/apply.ts';
import { printChanges } from '../team/print-changes.ts';
import { countOf, print, printNote, SYSTOLE, show, styled } from '../terminal.ts';
import { fitTeam } from './fit-team.ts';
import { openSource } from './open-source.ts';
import { type Counts, RowSender } from './send-rows.ts';
import { Losses } from './source.ts';

const PROGRESS_MS = 2000;
const SUBJECTS_SHOWN = 12;

interface ImportOptions extends CommonOptions {
  dryRun?: boolean;
  name?: string;
}

export async function importCompany(given: string, options: ImportOptions): Promise<number> {
  const { dryRun = false, json } = options;
  const api = connectApi();
  const losses = new Losses();
  const source = await openSource(given, options.company, losses);
  if (options.name) source.team.company.name = options.name;
  const { request, plan } = await fitTeam(api, source, losses);
  if (!json) printChanges(plan.changes);
  const team = dryRun ? plan : await api.call('POST /imports', { body: request });
  // An interruption must not lose the secrets, which are shown only once.
  if (!json) printWebhooks(team);
  if (request.issuePrefix && request.issuePrefix !== team.issuePrefix)
    losses.add(
      `The prefix ${request.issuePrefix}, which is in use here. The issues keep their numbers, after ${team.issuePrefix}`,
    );

  const sender = new RowSender(api, dryRun ? undefined : team.companyId, losses, progressPrinter(source.issueCount));
  await sender.sendAll(source);
  const { found, added } = sender;
  return show({ ...team, dryRun, found, added, losses }, options, () => {
    for (const warning of team.warnings) printNote(styled('yellow', 'Warning: '), warning);
    print();
    if (dryRun) print(`This was a dry run. The source has ${describe(found)}.`);
    else {
      print(`The source has ${describe(found)}. This import added ${describe(added)}.`);
      print('The agents and routines arrived paused. Read their commands, in the list above or with "export". Then:');
      print(`  ${SYSTOLE} agent resume <agent>, and ${SYSTOLE} wake <agent> for its open issues`);
    }
    printLosses(losses);
  });
}

function describe({ issues, comments, documents, blockers }: Counts): string {
  return `${countOf(issues, 'issue')}, ${countOf(comments, 'comment')}, ${countOf(documents, 'document')} and ${countOf(blockers, 'blocker')}`;
}

function progressPrinter(total: number | undefined): (found: Counts) => void {
  let printedAtMs = Date.now();
  return (found) => {
    if (Date.now() - printedAtMs < PROGRESS_MS) return;
    printedAtMs = Date.now();
    const share = total ? `${Math.floor((100 * found.issues) / total)}%: ` : '';
    printNote(styled('dim', share + describe(found)));
  };
}

function printLosses(losses: Losses): void {
  const all = losses.toJSON();
  print();
  print(styled('bold', all.length > 0 ? 'Not imported:' : 'Everything was imported.'));
  for (const { what, subjects } of all) {
    const more = subjects.length - SUBJECTS_SHOWN;
    print(`- ${what}`);
    if (subjects.length > 0)
      print(
        '    ',
        styled('dim', subjects.slice(0, SUBJECTS_SHOWN).join(', ')),
        more > 0 ? `, and ${more} more (--json lists all)` : '',
      );
  }
}
