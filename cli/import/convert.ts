// Turns Paperclip's records into ours. Its API and its export use the same names for these fields.
import { createHash } from 'node:crypto';
import { isLocalUrl } from '../../core/changes/names.ts';
import { asJsonObject, isJsonObject, type JsonObject } from '../../core/json.ts';
import { LIMITS } from '../../core/limits.ts';
import { truncate } from '../../core/text.ts';
import { asObjects, asText, type Losses, pick, type Row } from './source.ts';

/** They say where Paperclip keeps instructions and skills. A path in them could lead to any file of this machine. */
const PAPERCLIP_CONFIG_KEY = /^(instructions|paperclipSkillSync$)/;
const REDACTED = '***REDACTED***';
const IDENTIFIER = /^([A-Z][A-Z0-9]*)-(\d+)$/;
const SCHEMES: Record<string, string> = { github_hmac: 'github', hmac_sha256: 'standard' };

export function convertAdapterConfig(given: JsonObject, name: string, losses: Losses): JsonObject {
  const withoutRedacted = (config: JsonObject): JsonObject =>
    Object.fromEntries(
      Object.entries(config).flatMap(([key, value]) => {
        if (value !== REDACTED) return [[key, isJsonObject(value) ? withoutRedacted(value) : value]];
        losses.add('Settings whose value Paperclip hides', `${key} of ${name}`);
        return [];
      }),
    );
  return withoutRedacted(Object.fromEntries(Object.entries(given).filter(([key]) => !PAPERCLIP_CONFIG_KEY.test(key))));
}

/** Paperclip's timer is off unless it is enabled, and ours is on unless it is disabled. */
export function convertRuntimeConfig(given: unknown, name: string, losses: Losses): JsonObject {
  const { maxConcurrentRuns, ...heartbeat } = asJsonObject(asJsonObject(given).heartbeat);
  if (Number(maxConcurrentRuns) > 1) losses.add('Parallel runs: an agent has one run at a time', name);
  if (heartbeat.intervalSec) heartbeat.enabled ??= false;
  return { ...asJsonObject(given), heartbeat: Object.keys(heartbeat).length > 0 ? heartbeat : undefined };
}

/** A path is not used, because it would let a package name any repository of this machine. */
export function convertWorkspaces(workspaces: JsonObject[], name: string, losses: Losses): JsonObject | undefined {
  const remote = workspaces.filter(({ repoUrl }) => asText(repoUrl) && !isLocalUrl(String(repoUrl).trim()));
  const chosen = remote.find(({ isPrimary }) => isPrimary) ?? remote[0];
  for (const other of workspaces.filter((workspace) => workspace !== chosen))
    losses.add("Workspaces other than a project's first remote repository", `${other.cwd ?? other.name} of ${name}`);
  if (!chosen) return undefined;
  losses.addFields('workspaces', name, chosen, ['cwd', 'cleanupCommand']);
  return { url: chosen.repoUrl, baseBranch: chosen.repoRef ?? chosen.defaultRef, setupCommand: chosen.setupCommand };
}

export function convertRoutine(routine: JsonObject, losses: Losses): JsonObject {
  const title = String(routine.title);
  // Our routines know fewer variables, and refuse the others.
  const asPlainText = (text: unknown): string | undefined => asText(text)?.replace(/\{\{(?!\s*date\s*\}\})/g, '\\{{');
  const triggers = asObjects(routine.triggers).flatMap((trigger): JsonObject[] => {
    if (trigger.enabled !== false && trigger.kind === 'schedule')
      return [pick(trigger, 'kind', 'cronExpression', 'timezone')];
    if (trigger.enabled === false || trigger.kind !== 'webhook') {
      losses.add('Triggers that are disabled, or neither a schedule nor a webhook', title);
      return [];
    }
    losses.add("A webhook's address and secret: give the sender the new ones", title);
    return [{ kind: 'webhook', scheme: SCHEMES[String(trigger.signingMode)] ?? 'bearer' }];
  });
  losses.addFields('routines', title, routine, ['variables', 'env', 'goalId', 'parentIssueId', 'schedule']);
  if (routine.catchUpPolicy !== 'skip_missed') losses.addFields('routines', title, routine, ['catchUpPolicy']);
  return {
    ...pick(routine, 'assignee', 'project', 'priority', 'concurrencyPolicy'),
    title: asPlainText(title),
    description: asPlainText(routine.description),
    triggers,
  };
}

export function parseIdentifier(identifier: unknown): { prefix?: string; issueNumber?: number } {
  const [, prefix, digits] = IDENTIFIER.exec(String(identifier)) ?? [];
  return { prefix, issueNumber: digits ? Number(digits) : undefined };
}

export function issueRow(key: string, issue: JsonObject, losses: Losses): Row {
  const title = asText(issue.title)?.trim() || key;
  if (title.length > LIMITS.titleLength) losses.add(`The end of a title of over ${LIMITS.titleLength} characters`, key);
  return [
    'issues',
    {
      ...pick(issue, 'status', 'priority', 'assignee', 'project', 'goal', 'authorAgent', 'authorUserId'),
      ...pick(issue, 'createdAt', 'updatedAt', 'startedAt', 'completedAt'),
      key,
      issueNumber: parseIdentifier(issue.identifier).issueNumber,
      title: truncate(title, LIMITS.titleLength),
      description: asText(issue.description),
    },
  ];
}

/** An export has no comment ids. So the key is made from what both sources have: the time and the text. */
export function commentRows(issue: string, comments: JsonObject[]): Row[] {
  const seen = new Map<string, number>();
  return comments.map(({ body, createdAt, authorAgent, authorType }) => {
    const hash = createHash('sha256').update(`${createdAt} ${body}`).digest('base64url');
    seen.set(hash, (seen.get(hash) ?? 0) + 1);
    const authorUserId = authorType === 'user' && !authorAgent ? PAPERCLIP_USER : undefined;
    return ['comments', { issue, key: `${hash} ${seen.get(hash)}`, body, createdAt, authorAgent, authorUserId }];
  });
}

/** Paperclip's people are not members here, so pages show this text in place of a name. */
export const PAPERCLIP_USER = 'Paperclip user';
