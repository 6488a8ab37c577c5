// A stand-in for one repository on GitHub, over a bare git repository. Every request and every answer is validated
// against GitHub's description, and a mismatch is kept in `faults`.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { git } from '../support.ts';
import type { loadGithubApi } from './github-openapi.ts';

export const TOKEN = 'a-made-up-github-token';
export const REPO = 'acme/shop';

const AS_GITHUB = ['-c', 'user.name=GitHub', '-c', 'user.email=github@example.com'];
const NOT_FOUND = [404, { message: 'Not Found' }];

export async function startGithub(describe: Awaited<ReturnType<typeof loadGithubApi>>, remote: string) {
  const state = {
    pulls: [],
    reviews: [],
    lineComments: [],
    checkRuns: [],
    statuses: [],
    permissions: {},
    allowsSquash: true,
    /** While it is set, it is the answer to every request: a status, a body and headers. */
    refusal: undefined,
    /** Called with a route after its answer is made, and before that is sent. */
    afterAnswer: (_route: string): unknown => undefined,
    requests: [] as { route: string; status: number; atMs: number }[],
    faults: [] as string[],
  };
  const shaOf = (branch: string) => git(remote, 'rev-parse', branch);
  const pageOf = (items, { page = 1, per_page = 30 }) => items.slice((page - 1) * per_page, page * per_page);
  const view = ({ head, base, headSha, ...pull }) => ({
    ...pull,
    html_url: `https://github.example/${REPO}/pull/${pull.number}`,
    head: { ref: head, label: `acme:${head}`, sha: headSha ?? shaOf(head), repo: { full_name: REPO } },
    base: { ref: base },
  });
  const withPull = (handle) => (request) =>
    state.pulls[request.pull_number - 1] ? handle(state.pulls[request.pull_number - 1], request) : NOT_FOUND;

  function merge(pull, { merge_method = 'squash', commit_title = 'Merged by a person' } = {}) {
    const parents = merge_method === 'squash' ? ['-p', pull.base] : ['-p', pull.base, '-p', pull.head];
    const tree = git(remote, 'merge-tree', '--write-tree', pull.base, pull.head);
    const sha = git(remote, ...AS_GITHUB, 'commit-tree', tree, ...parents, '-m', commit_title);
    git(remote, 'update-ref', `refs/heads/${pull.base}`, sha);
    Object.assign(pull, { state: 'closed', merged: true, merge_commit_sha: sha, headSha: shaOf(pull.head) });
    return sha;
  }

  const routes = {
    'POST pulls': ({ head, base, title, body }) => {
      if (state.pulls.some((pull) => pull.head === head && pull.state === 'open'))
        return [
          422,
          { message: 'Validation Failed', errors: [{ code: 'custom', message: 'A pull request already exists.' }] },
        ];
      state.pulls.push({ number: state.pulls.length + 1, state: 'open', head, base, title, body });
      return [201, view(state.pulls.at(-1))];
    },
    'GET pulls': (request) => [
      200,
      pageOf(
        state.pulls.filter((pull) => pull.state === request.state),
        request,
      ).map(view),
    ],
    'GET pulls/{pull_number}': withPull((pull) => [200, view(pull)]),
    'PATCH pulls/{pull_number}': withPull((pull, request) => [
      200,
      view(Object.assign(pull, { state: request.state })),
    ]),
    'PUT pulls/{pull_number}/merge': withPull((pull, request) => {
      if (pull.state !== 'open') return [405, { message: 'Pull Request is not mergeable' }];
      if (request.sha !== shaOf(pull.head))
        return [409, { message: 'Head branch was modified. Review and try the merge again.' }];
      if (request.merge_method === 'squash' && !state.allowsSquash)
        return [405, { message: 'Squash merges are not allowed on this repository.' }];
      return [200, { sha: merge(pull, request), merged: true }];
    }),
    'GET pulls/{pull_number}/reviews': (request) => [200, pageOf(state.reviews, request)],
    'GET pulls/{pull_number}/reviews/{review_id}/comments': (request) => [
      200,
      pageOf(
        state.lineComments.filter((each) => each.pull_request_review_id === Number(request.review_id)),
        request,
      ),
    ],
    'GET commits/{ref}/check-runs': (request) => {
      const runs = state.checkRuns.filter(({ head_sha }) => head_sha === request.ref);
      return [200, { total_count: runs.length, check_runs: pageOf(runs, request) }];
    },
    'GET commits/{ref}/status': (request) => [200, { state: 'pending', statuses: pageOf(state.statuses, request) }],
    'GET collaborators/{username}/permission': ({ username }) =>
      state.permissions[username] ? [200, { permission: state.permissions[username] }] : NOT_FOUND,
  };

  async function answer(request: IncomingMessage) {
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const line = `${request.method} ${pathname.replace(`/repos/${REPO}/`, '')}`;
    const match = (route: string) => new RegExp(`^${route.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`).exec(line);
    const route = Object.keys(routes).find(match);
    if (!route) throw new Error(`The stand-in lacks ${line}`);
    const parameters = { ...match(route).groups, ...Object.fromEntries(searchParams) };
    const sent = await text(request);
    const given = sent ? JSON.parse(sent) : undefined;
    describe(route).checkRequest(parameters, given);
    const isKnown = request.headers.authorization === `token ${TOKEN}`;
    const [status, fields, headers] =
      state.refusal ?? (isKnown ? routes[route]({ ...parameters, ...given }) : [401, { message: 'Bad credentials' }]);
    const body = JSON.stringify(describe(route).answer(status, fields));
    const etag = `W/"${createHash('sha256').update(body).digest('hex')}"`;
    const isSame = status === 200 && request.headers['if-none-match'] === etag;
    state.requests.push({ route, status: isSame ? 304 : status, atMs: Date.now() });
    state.afterAnswer(route);
    return isSame ? [304, { etag }] : [status, { 'content-type': 'application/json', etag, ...headers }, body];
  }

  const server = createServer(async (request, response) => {
    const [status, headers, body] = await answer(request).catch(({ message }) => {
      state.faults.push(message);
      return [400, { 'content-type': 'text/plain' }, message];
    });
    response.writeHead(status, headers).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(state, {
    settings: { type: 'github', repo: REPO, apiUrl: `http://127.0.0.1:${(server.address() as AddressInfo).port}` },
    shaOf,
    merge,
    review: (login: string, verdict: string, body = '') =>
      state.reviews.push({ id: state.reviews.length + 1, user: { login }, state: verdict, body }),
    checkRun: (head_sha: string, conclusion: string | null, output = {}) =>
      state.checkRuns.push({
        ...{ id: state.checkRuns.length + 1, name: 'build', head_sha, conclusion, output },
        status: conclusion ? 'completed' : 'in_progress',
      }),
    close() {
      server.close().closeAllConnections();
    },
  });
}
