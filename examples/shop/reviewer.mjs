// An agent that reviews changes. It has one rule: each file of code comes with a test.
import { api, context, status } from '../heartbeat.mjs';

const path = `/issues/${context.issueId}/change`;
const change = context.issueId && (await api('GET', path, undefined, { expect: 404 }));
if (change?.state === 'reviewing') await review(change);

async function review({ files, headSha }) {
  const paths = files.map((file) => file.path);
  const untested = paths.filter(
    (file) => /(?<!\.test)\.mjs$/.test(file) && !paths.includes(file.replace(/mjs$/, 'test.mjs')),
  );
  const [verdict, body] =
    untested.length > 0
      ? ['request_changes', `These files have no test: ${untested.join(', ')}.`]
      : ['approve', 'Each new file has a test.'];
  await api('POST', `${path}/review`, { verdict, body, headSha });
  await status(untested.length > 0 ? 'yellow' : 'green', body);
}
