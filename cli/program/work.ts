import { Argument, type Command } from 'commander';
import { apiCommand, centsFromDollars, jsonObject, list, pastTime, toExit } from './options.ts';

const FOLLOW_RUN = ['-f, --follow', 'print the run until it ends, and exit 1 unless it succeeded'] as const;
const FOLLOW_ISSUE = ['-f, --follow', 'print its runs until it is closed, or waits for something else'] as const;
const RAW = ['--raw', "print a CLI's output as it is, and not as a conversation"] as const;
const NOTE = ['--note <text>', 'the reason, which the agent sees'] as const;
const RUN = "a run's id, or an issue for its latest run";

export function addWorkCommands(program: Command): void {
  program.commandsGroup('Daily work:');
  const inbox = () => import('../commands/inbox.ts');
  apiCommand(program, 'inbox', 'list what needs a person, with the command for each').action(
    toExit(async () => (await inbox()).inbox),
  );
  apiCommand(program, 'digest', 'show what was done, what failed and what it cost')
    .option('--since <time>', 'such as 12h, 2d or 2026-03-14; 24h by default', pastTime)
    .action(toExit(async () => (await inbox()).digest));
  addIssueCommands(program.command('issue').description('create, list, show, comment on and update issues'));
  addChangeCommands(program);
  addDecisionCommands(program);
  addRunCommands(program);
}

function addIssueCommands(issue: Command): void {
  const saving = () => import('../commands/issues/save.ts');
  const reading = () => import('../commands/issues/read.ts');
  const withFields = (command: Command): Command =>
    command
      .option('-d, --description <text>', 'Markdown, or - for stdin')
      .option('--assignee <agent>', 'the agent that does the work, or none')
      .option('--project <project>', "its project, or none; a new issue gets the company's only one with a repository")
      .option('--parent <issue>', 'its parent issue, or none')
      .option('--blocked-by <issues>', 'the issues that must be done first, with commas, or none', list)
      .option('--budget <dollars>', 'the most that it and its children may cost; 0 is no limit', centsFromDollars)
      .option('--priority <priority>', 'critical, high, medium or low')
      .option('--status <status>', 'backlog, todo, in_progress, in_review, blocked, done or cancelled')
      .option(...FOLLOW_ISSUE)
      .option(...RAW);
  withFields(apiCommand(issue, 'create <title>', 'create an issue, and wake its assignee')).action(
    toExit(async () => (await saving()).create),
  );
  apiCommand(issue, 'list', 'list the open issues, newest first')
    .option('--status <statuses>', 'these statuses instead, with commas, or all')
    .option('--assignee <agent>', "only this agent's")
    .option('--search <text>', 'only those with this text')
    .option('--limit <count>', 'at most this many, up to 1000', '50')
    .action(toExit(async () => (await reading()).list));
  apiCommand(issue, 'show <issue>', 'show an issue with its comments, and what comes next').action(
    toExit(async () => (await reading()).showIssue),
  );
  apiCommand(issue, 'comment <issue> <text>', 'comment, and wake the assignee; - reads the text from stdin')
    .option(...FOLLOW_ISSUE)
    .option(...RAW)
    .action(toExit(async () => (await saving()).comment));
  withFields(apiCommand(issue, 'update <issue>', 'change an issue').option('--title <text>', 'its new title')).action(
    toExit(async () => (await saving()).update),
  );
}

function addChangeCommands(program: Command): void {
  const changes = () => import('../commands/changes.ts');
  const head = ['--head <sha>', 'the commit that you have read; refuse if there is a newer one'] as const;
  apiCommand(program, 'diff <issue>', "print an issue's change, with its check and reviews").action(
    toExit(async () => (await changes()).diff),
  );
  apiCommand(program, 'review <issue>', 'approve a change, or send it back to its author')
    .addArgument(new Argument('<verdict>').choices(['approve', 'request-changes']))
    .argument('[text]', 'what you have to say, or - for stdin')
    .option(...head)
    .option(...FOLLOW_ISSUE)
    .option(...RAW)
    .action(toExit(async () => (await changes()).review));
  apiCommand(program, 'merge <issue>', 'merge a change that awaits it')
    .option(...head)
    .option('--retry', 'for a change that has stopped: start again from its check, and do not merge yet')
    .option(...FOLLOW_ISSUE)
    .option(...RAW)
    .action(toExit(async () => (await changes()).merge));
}

function addDecisionCommands(program: Command): void {
  apiCommand(program, 'answer <issue>', "answer an agent's questions, or print them")
    .argument('[answers...]', "one for each question: an option's number or label, several with commas, or any text")
    .action(toExit(async () => (await import('../commands/answer.ts')).answer));
  const decisions = () => import('../commands/decisions.ts');
  const subject = "an approval's id, or an issue that waits for an approval or a confirmation";
  apiCommand(program, 'approve', 'approve a request')
    .argument('<request>', subject)
    .option(...NOTE)
    .action(toExit(async () => (await decisions()).approve));
  apiCommand(program, 'reject', 'reject a request')
    .argument('<request>', subject)
    .option(...NOTE)
    .action(toExit(async () => (await decisions()).reject));
}

function addRunCommands(program: Command): void {
  const runs = () => import('../commands/runs.ts');
  apiCommand(program, 'logs', "print a run's output")
    .argument('<run>', RUN)
    .option(...FOLLOW_RUN)
    .option(...RAW)
    .action(toExit(async () => (await import('../commands/logs.ts')).logs));
  apiCommand(program, 'wake', 'ask an agent to work')
    .argument('<agent>', 'its id, name or url key')
    .option('--reason <text>', 'the reason, which the agent sees')
    .option('--payload <json>', 'an object for the agent; its taskKey, taskId or issueId names the task', jsonObject)
    .option('--source <source>', 'on_demand (the default), assignment, automation or timer')
    .option(...FOLLOW_RUN)
    .option(...RAW)
    .action(toExit(async () => (await import('../commands/wake.ts')).wake));
  apiCommand(program, 'retry', 'queue a new run with the same wakes')
    .argument('<run>', RUN)
    .option(...FOLLOW_RUN)
    .option(...RAW)
    .action(toExit(async () => (await import('../commands/wake.ts')).retry));
  apiCommand(program, 'cancel', 'cancel a run')
    .argument('<run>', RUN)
    .action(toExit(async () => (await runs()).cancel));
  apiCommand(program, 'recover', 'decide about a run that stopped half-way')
    .argument('<run>', RUN)
    .addArgument(new Argument('<action>').choices(['resume', 'accept', 'fail']))
    .option(...NOTE)
    .action(toExit(async () => (await runs()).recover));
}
