// An agent that writes code. Systole starts it in the issue's own folder, on the issue's branch.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { api, checkOut, pickIssue, report, status } from '../heartbeat.mjs';
import { TASKS } from './work.mjs';

const git = (...words) => execFileSync('git', words, { encoding: 'utf8' });

const issue = await pickIssue();
if (issue && (await checkOut(issue))) await workOn(issue);

async function workOn(issue) {
  const task = TASKS.find(({ title }) => title === issue.title);
  if (!task) return report(issue, 'blocked', "I am a script, and I know only the demo's own issues.");
  const answer = task.question && (await answerTo(issue, task.question));
  if (task.question && !answer) return status('yellow', 'Waiting for an answer');

  const subjects = git('log', '--format=%s').split('\n');
  const attempt = task.attempts.map((write) => write(answer)).find(({ subject }) => !subjects.includes(subject));
  if (!attempt) return report(issue, 'in_review', 'I am a script, and I have no other version. Here it is again.');
  await status('blue', attempt.subject);
  for (const [path, text] of Object.entries(attempt.files)) writeFileSync(path, text);
  git('add', '--all');
  git('commit', '--message', attempt.subject);
  console.log(git('log', '-1', '--format=Committed %h: %s'));

  // This hands the change in. Systole checks it, and wakes this agent again if the check fails.
  await report(issue, 'in_review', `${attempt.subject}.`);
  await status('green', `Handed in ${issue.identifier}`);
}

/** Asks once. The answer wakes this agent, and until then there is none. */
async function answerTo(issue, question) {
  const path = `/issues/${issue.id}/interactions`;
  const [asked] = await api('GET', path);
  if (!asked) await api('POST', path, { kind: 'ask_user_questions', payload: { questions: [question] } });
  if (!asked || asked.status === 'pending') return undefined;
  const [answer] = asked.result?.answers ?? [];
  return answer?.text ?? (question.options.find(({ id }) => id === answer?.optionIds[0]) ?? question.options[0]).label;
}
