import type { ForgeFeedback, Objection, PullRequest } from '../../../core/changes/forge.ts';
import { forgeApiUrl } from '../../../core/changes/forge.ts';
import type { RepositoryAccess } from '../../../core/contracts/repositories.ts';
import { truncate } from '../../../core/text.ts';
import { ForgeClient, ForgeFailure } from './client.ts';
import { DIALECTS, type ForgeReview } from './dialects.ts';

const OBJECTION_LENGTH = 20_000;

interface Pull {
  number: number;
  html_url: string;
  state: string;
  merged?: boolean;
  merge_commit_sha: string | null;
  head: { ref: string; sha: string; repo: { full_name: string } | null };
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
    this.client = new ForgeClient(forgeApiUrl(url, settings) ?? '', settings.repo, token, signal);
    this.dialect = DIALECTS[settings.type];
  }

  async read(number: number): Promise<PullRequest> {
    return toPullRequest(await this.client.request<Pull>('GET pulls/{number}', { number }));
  }

  /** Safe to repeat: a forge refuses a second open pull request for a branch, and the first is then returned. */
  async open(head: string, base: string, text: { title: string; body: string }): Promise<PullRequest> {
    try {
      return toPullRequest(await this.client.request<Pull>('POST pulls', { head, base, ...text }));
    } catch (error) {
      if (!(error instanceof ForgeFailure) || (error.status !== 409 && error.status !== 422)) throw error;
      const isOurs = ({ head: { ref, repo } }: Pull): boolean =>
        ref === head && repo?.full_name.toLowerCase() === this.settings.repo.toLowerCase();
      const existing = (await this.client.list<Pull>('GET pulls', { state: 'open' })).find(isOurs);
      if (!existing) throw error;
      return toPullRequest(existing);
    }
  }

  async close(number: number): Promise<PullRequest> {
    return toPullRequest(await this.client.request<Pull>('PATCH pulls/{number}', { number, state: 'closed' }));
  }

  /** The checks of the commit, and the objections whose keys are not among `seen`. */
  async feedback(number: number, sha: string, seen: string[]): Promise<ForgeFeedback> {
    const checks = await this.dialect.checks(this.client, sha);
    const objections: Objection[] = checks
      .filter(({ key, result }) => result === 'failed' && !seen.includes(key))
      .map(({ key, name, details }) => ({ key, text: joined([`The forge's check "${name}" failed.`, ...details]) }));
    for (const review of await this.standingReviews(number)) {
      const key = `review ${review.id}`;
      if (seen.includes(key) || !(await this.dialect.mayWrite(this.client, review))) continue;
      objections.push({ key, login: review.user?.login ?? '', text: await this.textOf(number, review) });
    }
    const worst = (['failed', 'pending', 'passed'] as const).find((result) =>
      checks.some((check) => check.result === result),
    );
    return { objections, checks: worst ?? 'none' };
  }

  /** The reviews that ask for changes, unless their author has approved since. */
  private async standingReviews(number: number): Promise<ForgeReview[]> {
    const reviews = await this.client.list<ForgeReview>('GET pulls/{number}/reviews', { number });
    const isWithdrawn = ({ id, user, dismissed }: ForgeReview): boolean =>
      dismissed === true ||
      reviews.some((later) => later.id > id && later.state === 'APPROVED' && later.user?.login === user?.login);
    return reviews.filter(
      (review) => review.user && review.state === this.dialect.asksForChanges && !isWithdrawn(review),
    );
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
  async merge(number: number, sha: string, message: { title: string; body: string }): Promise<void> {
    const mergeBy = (method: 'squash' | 'merge'): Promise<unknown> =>
      this.dialect.merge(this.client, { number, sha, method, ...message });
    try {
      await mergeBy('squash').catch((error) =>
        /squash/i.test(error.message) || /merge style/i.test(error.message) ? mergeBy('merge') : Promise.reject(error),
      );
    } catch (error) {
      // Both forges say this while they are still working out whether a new head can be merged.
      if (error instanceof ForgeFailure && /try (the merge )?again/i.test(error.message))
        throw new ForgeFailure(error.message, 503);
      throw error;
    }
  }
}

function toPullRequest({ number, html_url: url, state, merged, merge_commit_sha, head }: Pull): PullRequest {
  if (!number || !/^https?:\/\//.test(url))
    throw new ForgeFailure('The answer is not a pull request. Check repository.forge.apiUrl.', 404);
  return {
    number,
    url,
    state: merged ? 'merged' : state === 'open' ? 'open' : 'closed',
    headSha: head.sha,
    mergeSha: merged ? merge_commit_sha : null,
  };
}

function joined(lines: (string | null | undefined)[]): string {
  return truncate(lines.filter(Boolean).join('\n'), OBJECTION_LENGTH);
}
