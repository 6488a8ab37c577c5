import type { ForgeFeedback, Objection, PullRequest } from '../../../core/changes/forge.ts';
import { forgeApiUrl } from '../../../core/changes/forge.ts';
import type { RepositoryAccess } from '../../../core/contracts/repositories.ts';
import { truncate } from '../../../core/text.ts';
import { ForgeClient, ForgeFailure } from './client.ts';
import { DIALECTS, type ForgeReview } from './dialects.ts';

const OBJECTION_LENGTH = 20_000;
const METHOD_REFUSED = /squash merges are not allowed|allowed merge style/i;
/** The forge is still working out whether it can merge, or the head or the base has just moved. */
const MERGE_MAY_PASS = /try (the merge )?again|head out of date/i;

interface Pull {
  number: number;
  html_url: string;
  state: string;
  merged?: boolean;
  merge_commit_sha: string | null;
  base: { ref: string };
  /** Gitea's `ref` changes when the branch is deleted. The label stays, and on GitHub it starts with the owner. */
  head: { label: string; sha: string; repo: { full_name: string } | null };
}

export interface CommitMessage {
  title: string;
  body: string;
}

interface LineComment {
  path: string;
  body: string;
  diff_hunk?: string;
}

/** The pull requests of one repository on GitHub or Gitea. */
export class Forge {
  private readonly client: ForgeClient;
  private readonly dialect: (typeof DIALECTS)['github'];

  constructor(
    { url, token = '' }: RepositoryAccess,
    private readonly settings: NonNullable<RepositoryAccess['forge']>,
    signal: AbortSignal,
  ) {
    this.dialect = DIALECTS[settings.type];
    const apiUrl = forgeApiUrl(url, settings) ?? '';
    this.client = new ForgeClient(apiUrl, settings.repo, token, this.dialect.pageSizeParameter, signal);
  }

  /** Once a project names another repository, the number belongs to another branch's pull request, or to none. */
  async find(number: number, branch: string): Promise<PullRequest | undefined> {
    const found = await this.client.find<Pull>('GET pulls/{number}', { number });
    if (found === undefined) return undefined;
    const pull = toPullRequest(found);
    return isOfBranch(found, branch) ? pull : undefined;
  }

  /** Safe to repeat: a forge refuses a second open pull request for a branch, and the first is then returned. */
  async open(head: string, base: string, text: { title: string; body: string }): Promise<PullRequest> {
    try {
      return toPullRequest(await this.client.request<Pull>('POST pulls', { head, base, ...text }));
    } catch (error) {
      if (!(error instanceof ForgeFailure) || (error.status !== 409 && error.status !== 422)) throw error;
      const isOurs = (pull: Pull): boolean =>
        isOfBranch(pull, head) && pull.head.repo?.full_name.toLowerCase() === this.settings.repo.toLowerCase();
      const existing = (await this.client.list<Pull>('GET pulls', { state: 'open' })).find(isOurs);
      if (!existing) throw error;
      return toPullRequest(existing);
    }
  }

  async close(number: number): Promise<void> {
    await this.client.request('PATCH pulls/{number}', { number, state: 'closed' });
  }

  /** The checks of the commit, and the objections whose keys are not among `seen`. */
  async feedback(number: number, sha: string, seen: string[]): Promise<ForgeFeedback> {
    const checks = await this.dialect.checks(this.client, sha);
    const objections: Objection[] = checks
      .filter(({ key, result }) => result === 'failed' && !seen.includes(key))
      .map(({ key, name, details }) => ({ key, text: joined([`The forge's check "${name}" failed.`, ...details]) }));
    const reviews = await this.client.list<ForgeReview>('GET pulls/{number}/reviews', { number });
    const keyOf = ({ id }: ForgeReview): string => `review ${id}`;
    const unseen = this.standing(reviews).filter((review) => !seen.includes(keyOf(review)));
    for (const login of new Set(unseen.map(({ user }) => user?.login))) {
      if (!login || !(await this.dialect.mayWrite(this.client, login, reviews))) continue;
      for (const review of unseen.filter(({ user }) => user?.login === login))
        objections.push({ key: keyOf(review), login, text: await this.textOf(number, review) });
    }
    const worst = (['failed', 'pending', 'passed'] as const).find((result) =>
      checks.some((check) => check.result === result),
    );
    return { objections, checks: worst ?? 'none' };
  }

  /** The reviews that ask for changes, unless their author has approved since. */
  private standing(reviews: ForgeReview[]): ForgeReview[] {
    const isWithdrawn = ({ id, user, dismissed }: ForgeReview): boolean =>
      dismissed === true ||
      reviews.some((later) => later.id > id && later.state === 'APPROVED' && later.user?.login === user?.login);
    return reviews.filter((review) => review.state === this.dialect.asksForChanges && !isWithdrawn(review));
  }

  private async textOf(number: number, { id, body }: ForgeReview): Promise<string> {
    const comments = await this.client.list<LineComment>('GET pulls/{number}/reviews/{id}/comments', { number, id });
    const lastLineOf = (hunk = ''): string => hunk.trimEnd().split('\n').at(-1)?.slice(1).trim() ?? '';
    return joined([
      body,
      ...comments.map(({ path, body, diff_hunk }) => `${path}, at "${truncate(lastLineOf(diff_hunk), 200)}": ${body}`),
    ]);
  }

  /** The forge merges only if the head is still `sha`. A squash gives the base the one state that was checked. */
  async merge(number: number, sha: string, message: CommitMessage): Promise<void> {
    const mergeBy = (method: 'squash' | 'merge'): Promise<unknown> =>
      this.dialect.merge(this.client, { number, sha, method, ...message });
    try {
      await mergeBy('squash').catch((error) =>
        METHOD_REFUSED.test(error.message) ? mergeBy('merge') : Promise.reject(error),
      );
    } catch (error) {
      if (error instanceof ForgeFailure && !error.retryAfterMs && MERGE_MAY_PASS.test(error.message))
        throw new ForgeFailure(error.message, 503);
      throw error;
    }
  }
}

function isOfBranch({ head }: Pull, branch: string): boolean {
  return head.label.split(':').at(-1) === branch;
}

function toPullRequest({ number, html_url: url, state, merged, merge_commit_sha, base, head }: Pull): PullRequest {
  if (!number || !/^https?:\/\//.test(url))
    throw new ForgeFailure('The answer is not a pull request. Check repository.forge.apiUrl.', 404);
  return {
    number,
    url,
    state: merged ? 'merged' : state === 'open' ? 'open' : 'closed',
    baseBranch: base.ref,
    headSha: head.sha,
    mergeSha: merged ? merge_commit_sha : null,
  };
}

function joined(lines: (string | null | undefined)[]): string {
  return truncate(lines.filter(Boolean).join('\n'), OBJECTION_LENGTH);
}
