// Where GitHub and Gitea differ.

import type { ForgeSettings } from '../../../core/contracts/repositories.ts';
import type { ForgeClient } from './client.ts';

export interface ForgeCheck {
  key: string;
  name: string;
  result: 'pending' | 'failed' | 'passed';
  details: (string | null | undefined)[];
}

export interface ForgeReview {
  id: number;
  state: string;
  body: string | null;
  user: { login: string } | null;
  /** Only Gitea has these two. The last review of a user who may write to the repository is official. */
  official?: boolean;
  dismissed?: boolean;
}

export interface MergeOrder {
  number: number;
  sha: string;
  method: 'squash' | 'merge';
  title: string;
  body: string;
}

interface Dialect {
  pageSizeParameter: string;
  asksForChanges: string;
  checks(client: ForgeClient, sha: string): Promise<ForgeCheck[]>;
  mayWrite(client: ForgeClient, login: string, reviews: ForgeReview[]): Promise<boolean>;
  merge(client: ForgeClient, order: MergeOrder): Promise<unknown>;
}

interface CommitStatus {
  id: number;
  context: string;
  state?: string;
  status?: string;
  description: string | null;
  target_url: string | null;
}

interface CheckRun {
  id: number;
  name: string;
  status: string;
  conclusion: string | null;
  html_url: string | null;
  output: { title: string | null; summary: string | null; text: string | null };
}

async function commitStatuses(client: ForgeClient, ref: string): Promise<ForgeCheck[]> {
  const statuses = await client.list<CommitStatus>('GET commits/{ref}/status', { ref }, 'statuses');
  return statuses.map(({ id, context, state, status = state, description, target_url }) => ({
    key: `status ${id} ${ref}`,
    name: context,
    result: status === 'pending' ? 'pending' : status === 'failure' || status === 'error' ? 'failed' : 'passed',
    details: [description, target_url],
  }));
}

async function checkRuns(client: ForgeClient, ref: string): Promise<ForgeCheck[]> {
  const runs = await client.list<CheckRun>('GET commits/{ref}/check-runs', { ref }, 'check_runs');
  return runs.map(({ id, name, status, conclusion, html_url, output }) => {
    // The author cannot mend a run that was cancelled or needs an approval, so such a run is waited for.
    const isOpen = status !== 'completed' || conclusion === 'cancelled' || conclusion === 'action_required';
    const hasFailed = conclusion === 'failure' || conclusion === 'timed_out';
    const details = [output.title, output.summary, output.text, html_url];
    return { key: `run ${id}`, name, result: isOpen ? 'pending' : hasFailed ? 'failed' : 'passed', details };
  });
}

export const DIALECTS: Record<ForgeSettings['type'], Dialect> = {
  github: {
    pageSizeParameter: 'per_page',
    asksForChanges: 'CHANGES_REQUESTED',
    checks: async (client, sha) => [...(await checkRuns(client, sha)), ...(await commitStatuses(client, sha))],
    async mayWrite(client, username) {
      const answer = await client.find<{ permission: string }>('GET collaborators/{username}/permission', { username });
      return answer?.permission === 'admin' || answer?.permission === 'write';
    },
    merge: (client, { number, sha, method, title, body }) =>
      client.request('PUT pulls/{number}/merge', {
        number,
        sha,
        merge_method: method,
        commit_title: title,
        commit_message: body,
      }),
  },
  gitea: {
    pageSizeParameter: 'limit',
    asksForChanges: 'REQUEST_CHANGES',
    checks: commitStatuses,
    // Gitea tells only an administrator what another user may do.
    mayWrite: async (_, login, reviews) => reviews.some(({ user, official }) => official && user?.login === login),
    merge: (client, { number, sha, method, title, body }) =>
      client.request('POST pulls/{number}/merge', {
        number,
        head_commit_id: sha,
        Do: method,
        MergeTitleField: title,
        MergeMessageField: body,
      }),
  },
};
