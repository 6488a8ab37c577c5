import { type Answer, connectApi } from '../client.ts';
import type { CommonOptions } from '../program/options.ts';
import { countOf, dollars, fromNow, type Phrase, print, printTable, SYSTOLE, show, styled } from '../terminal.ts';
import { findCompany } from './find.ts';
import { shortId } from './matching.ts';

type Row = Answer<'GET /companies/:companyId/attention'>[number];

export async function inbox(options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: companyId } = await findCompany(api, options);
  return show(await api.call('GET /companies/:companyId/attention', { params: { companyId } }), options, printInbox);
}

export async function digest(options: CommonOptions & { since?: string }): Promise<number> {
  const api = connectApi();
  const { id: companyId, name } = await findCompany(api, options);
  const request = { params: { companyId }, query: { since: options.since } };
  return show(await api.call('GET /companies/:companyId/digest', request), options, (digest) => {
    const { since, runCount, spendCents, done, merged, failedRuns, attention } = digest;
    print(styled('bold', name), `, since ${fromNow(since)}: ${countOf(runCount, 'run')}, ${dollars(spendCents)}`);
    const issueRow = ({ identifier, title, costCents }: (typeof done)[number]) => [
      identifier,
      title,
      dollars(costCents),
    ];
    printSection('Merged', merged.map(issueRow));
    printSection('Done', done.filter(({ id }) => !merged.some((issue) => issue.id === id)).map(issueRow));
    printSection(
      'Failed runs',
      failedRuns.map((run) => [shortId(run.id), run.agentName, run.issueIdentifier ?? '', run.errorCode ?? run.status]),
    );
    print();
    printInbox(attention);
  });
}

function printSection(title: string, rows: Phrase[][]): void {
  if (rows.length === 0) return;
  print();
  print(styled('bold', title));
  printTable(rows);
}

function printInbox(rows: Row[]): void {
  if (rows.length === 0) print('Nothing needs you.');
  for (const row of rows) {
    const subject = row.issueIdentifier ? `${row.issueIdentifier} ${row.issueTitle ?? ''} ` : '';
    print(styled('yellow', row.kind.padEnd(10)), styled('bold', subject), styled('dim', fromNow(row.since)));
    print(' '.repeat(10), row.message);
    const commands = commandsFor(row).map((command) => `${SYSTOLE} ${command}`);
    if (commands.length > 0) print(' '.repeat(10), styled('dim', commands.join('   ')));
  }
}

function commandsFor({ kind, issueIdentifier: issue, approvalId = '', runId = '' }: Row): string[] {
  const details = [...(issue ? [`issue show ${issue}`] : []), ...(runId ? [`logs ${shortId(runId)}`] : [])];
  switch (kind) {
    case 'question':
      return [`answer ${issue}`];
    case 'approval':
      return [`approve ${shortId(approvalId)}`, `reject ${shortId(approvalId)}`];
    case 'recovery':
      return [`logs ${shortId(runId)}`, `recover ${shortId(runId)} resume|accept|fail`];
    case 'review':
      return [`issue show ${issue}`, `diff ${issue}`];
    case 'budget':
      return ['budget'];
    case 'login':
      return ['doctor'];
    default:
      return details;
  }
}
