import { OperatorError } from '../../core/errors.ts';
import { type Answer, type Api, connectApi } from '../client.ts';
import { textOrStdin } from '../input.ts';
import type { CommonOptions } from '../program/options.ts';
import { countOf, print, printJson, printNote, printText, type Style, SYSTOLE, styled } from '../terminal.ts';
import { findIssue, type Issue } from './find.ts';
import { endedRunIds, followIssue } from './issues/follow.ts';
import type { ShowOptions } from './logs.ts';
import { shortId } from './matching.ts';

type Change = Answer<'GET /issues/:issueId/change'>;

interface HeadOptions extends ShowOptions {
  head?: string;
}

const STYLE_OF_LINE: [RegExp, Style][] = [
  [/^(diff |--- |\+\+\+ )/, 'bold'],
  [/^@@/, 'blue'],
  [/^\+/, 'green'],
  [/^-/, 'red'],
];

/** A pipe gets the diff unchanged, for `git apply` or a pager. */
export async function diff(reference: string, options: CommonOptions): Promise<number> {
  const api = connectApi();
  const { id: issueId, identifier } = await findIssue(api, reference);
  // The head is read first. If it moves before the diff is read, a merge with this head is refused.
  const change = await api.call('GET /issues/:issueId/change', { params: { issueId } });
  const text = await api.call('GET /issues/:issueId/change/diff', { params: { issueId } });
  if (options.json) printJson({ ...change, diff: text });
  else {
    if (!process.stdout.isTTY) process.stdout.write(text);
    else
      for (const line of text.split('\n')) printText(line, '', STYLE_OF_LINE.find(([start]) => start.test(line))?.[1]);
    printSummary(identifier, change);
  }
  return 0;
}

export async function review(
  reference: string,
  verdict: 'approve' | 'request-changes',
  text: string | undefined,
  options: HeadOptions,
): Promise<number> {
  const api = connectApi();
  const issue = await findIssue(api, reference);
  const body = {
    verdict: verdict === 'approve' ? verdict : ('request_changes' as const),
    body: await textOrStdin(text),
    headSha: await headOf(api, issue, options),
  };
  return decide(api, issue, options, (params) => api.call('POST /issues/:issueId/change/review', { params, body }));
}

export async function merge(reference: string, options: HeadOptions & { retry?: boolean }): Promise<number> {
  const api = connectApi();
  const issue = await findIssue(api, reference);
  if (options.retry)
    return decide(api, issue, options, (params) => api.call('POST /issues/:issueId/change/retry', { params }));
  const body = { headSha: await headOf(api, issue, options) };
  return decide(api, issue, options, (params) => api.call('POST /issues/:issueId/change/merge', { params, body }));
}

async function headOf(api: Api, { id: issueId, identifier }: Issue, { head }: HeadOptions): Promise<string> {
  const sha = head ?? (await api.call('GET /issues/:issueId/change', { params: { issueId } })).headSha;
  if (sha) return sha;
  throw new OperatorError(`${identifier} has no commit yet. Wait until its first run has ended.`);
}

async function decide(
  api: Api,
  { id: issueId, identifier }: Issue,
  options: ShowOptions,
  send: (params: { issueId: string }) => Promise<Change>,
): Promise<number> {
  const ended = await endedRunIds(api, issueId, options);
  const change = await send({ issueId });
  if (options.json) printJson(change);
  if (options.follow) return followIssue(api, issueId, ended, options);
  if (!options.json) print(styled('bold', identifier), ` ${change.message}`);
  return 0;
}

function printSummary(
  identifier: string,
  { branch, headSha, files, checks, reviews, state, message, mayRetry }: Change,
): void {
  printNote(styled('bold', `${branch}: `), `${countOf(files.length, 'file')}. ${message}`);
  const check = checks.at(-1);
  if (check)
    printNote(`Check of ${shortId(check.sha)}: `, styled(check.status === 'failed' ? 'red' : undefined, check.status));
  if (check?.status === 'failed')
    for (const line of check.excerpt.trim().split('\n').slice(-15)) printNote('  ', styled('dim', line));
  for (const { verdict, body } of reviews.filter(({ sha }) => sha === headSha))
    printNote(`Review: ${verdict.replace('_', ' ')}. `, body ?? '');
  const head = `--head ${shortId(headSha ?? '')}`;
  const commands = [
    ...(state === 'awaiting_merge' ? [`merge ${identifier} ${head}`] : []),
    ...(state === 'reviewing' ? [`review ${identifier} approve ${head}`] : []),
    ...(['awaiting_merge', 'reviewing'].includes(state)
      ? [`review ${identifier} request-changes "<what to change>"`]
      : []),
    ...(mayRetry ? [`merge ${identifier} --retry`] : []),
  ];
  for (const command of commands) printNote('  ', styled('dim', `${SYSTOLE} ${command}`));
}
