import { DEFAULT_WEIGHTS } from '../../core/planning/score.ts';
import type { SettingProps } from './setting.tsx';

export const HEARTBEAT = 'runtimeConfig.heartbeat';

function heartbeat(
  key: string,
  kind: SettingProps['kind'],
  label: string,
  more: Partial<SettingProps> = {},
): SettingProps {
  return { path: `${HEARTBEAT}.${key}`, kind, label, ...more };
}

export const IDENTITY_SETTINGS: SettingProps[] = [
  { path: 'name', kind: 'text', label: 'Name', isRequired: true },
  { path: 'title', kind: 'text', label: 'Title' },
  { path: 'role', kind: 'text', label: 'Role', defaultValue: 'general' },
  { path: 'reportsTo', kind: 'agent', label: 'Reports to', defaultValue: 'The board' },
  { path: 'capabilities', kind: 'text', label: 'What it is good at', hint: 'Its colleagues read this to delegate.' },
];

export const INSTRUCTIONS: SettingProps = {
  path: 'instructions',
  kind: 'prose',
  label: 'Instructions',
  hint: 'What it should always keep in mind, in Markdown. ',
};

export const INTERVAL = heartbeat('intervalSec', 'number', 'Seconds between beats', { isRequired: true });

export const CRON = heartbeat('cron', 'text', 'Cron expression', {
  hint: 'Minute, hour, day, month and weekday.',
  isRequired: true,
});

export const TIME_ZONE = heartbeat('timezone', 'choice', 'Time zone', { defaultValue: 'UTC' });

export const CATCH_UP = heartbeat('catchUp', 'choice', 'After downtime', {
  defaultValue: 'One beat for all that were missed',
  options: [{ value: 'skip', label: 'Skip the missed beats' }],
});

export const ACTIVE_HOURS = [
  heartbeat('activeHours.start', 'time', 'Active from', { isRequired: true }),
  heartbeat('activeHours.end', 'time', 'Active until', { isRequired: true }),
];

export const ASSESSMENT_MODE = heartbeat('assessment.mode', 'choice', 'What a beat works on', {
  defaultValue: 'No particular issue',
  options: [
    { value: 'score', label: 'The issue with the best score' },
    { value: 'model', label: 'What a small model picks' },
  ],
});

export const WEIGHT_SETTINGS = Object.entries(DEFAULT_WEIGHTS).map(([factor, defaultValue]) =>
  heartbeat(`assessment.weights.${factor}`, 'number', `Weight of ${factor}`, { defaultValue }),
);

export const ASSESSOR_SETTINGS = [
  heartbeat('assessment.model', 'text', 'Model to ask', {
    hint: 'By default, Claude Code uses haiku and Codex uses its own model.',
  }),
  heartbeat('assessment.threshold', 'number', 'Score that overrules a skip', { defaultValue: 0.25 }),
  heartbeat('assessment.assessor.command', 'text', 'Program to ask instead', {
    hint: 'An agent with no CLI needs one.',
  }),
  heartbeat('assessment.assessor.args', 'list', "That program's arguments"),
];

export const SKIP_IDLE_BEATS = heartbeat('skipTimerWhenNoActionableWork', 'switch', 'Skip idle beats', {
  hint: 'With no issue to act on, a timer beat starts nothing and costs nothing.',
});

export const WAKE_SETTINGS = [
  heartbeat('wakeOnOnDemand', 'switch', 'Wake when asked', { defaultValue: true }),
  heartbeat('wakeOnAssignment', 'switch', 'Wake when given an issue', { defaultValue: true }),
  heartbeat('wakeOnAutomation', 'switch', 'Wake for comments, decisions and webhooks', { defaultValue: true }),
];

export const BUDGET: SettingProps = {
  path: 'budgetMonthlyCents',
  kind: 'dollars',
  label: 'Monthly budget, in dollars',
  hint: 'When it is spent, the run is stopped and the agent paused. ',
};

export const CAP_SETTINGS = [
  heartbeat('maxRunCostCents', 'dollars', 'Dollars in one run'),
  heartbeat('maxRunTokens', 'limit', 'Tokens in one run'),
  heartbeat('maxDailyCostCents', 'dollars', 'Dollars in a day'),
  heartbeat('maxDailyTokens', 'limit', 'Tokens in a day'),
  heartbeat('maxDailyRuns', 'limit', 'Runs in a day'),
  heartbeat('cooldownSec', 'number', 'Cooldown between runs, in seconds', { defaultValue: 0 }),
  heartbeat('maxWakeChain', 'number', 'Longest chain of agents waking agents', {
    defaultValue: 10,
    hint: '0 is no limit.',
  }),
  heartbeat('maxContinuations', 'number', 'Continuations after too many turns', {
    defaultValue: 0,
    hint: 'A run that reaches its limit of turns goes on this many times in a row, if it changed something.',
  }),
];

export const ADVANCED_SETTINGS: SettingProps[] = [
  {
    path: 'contextMode',
    kind: 'choice',
    label: 'Context',
    defaultValue: 'Default',
    options: [
      { value: 'thin', label: 'Thin: only the wakes' },
      { value: 'fat', label: 'Fat: tasks, goals and budget too' },
    ],
  },
  heartbeat('onCrash', 'choice', 'After a crash', {
    defaultValue: 'Run again',
    options: [{ value: 'ask', label: 'Ask the board if it changed anything' }],
  }),
  { path: 'runtimeConfig.pool', kind: 'text', label: 'Worker pool', hint: 'Only workers of this pool run it.' },
  heartbeat('account', 'text', 'Provider account', {
    hint: "Agents on one account share its provider's limit.",
  }),
  heartbeat('sessionCompaction.maxSessionRuns', 'number', 'Runs in one session', { defaultValue: 200 }),
  heartbeat('sessionCompaction.maxSessionAgeHours', 'number', 'Hours in one session', { defaultValue: 72 }),
  { path: 'permissions.canDecideApprovals', kind: 'switch', label: 'May decide approvals for its reports' },
  { path: 'permissions.canDeleteIssues', kind: 'switch', label: 'May delete issues', defaultValue: true },
];
