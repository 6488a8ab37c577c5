import { type GatewayAddress, gatewayVariables } from '../../core/gateway/run-access.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import { wakeFacts } from '../../core/runs/wake-facts.ts';
import { renderTemplate } from '../../core/templates/render.ts';
import { lookupFor } from '../../core/templates/variables.ts';
import { toStorableText } from '../../core/text.ts';
import type { EnvValue } from '../adapters/fields.ts';

export type Env = Record<string, string>;

// An allow-list, so that DATABASE_URL and the board's token never reach an agent.
const INHERITED = [
  ...['PATH', 'HOME', 'USER', 'LOGNAME', 'SHELL', 'TERM', 'TZ', 'TMPDIR', 'LANG', 'LANGUAGE', 'LC_*', 'XDG_*'],
  ...['HTTP_PROXY', 'HTTPS_PROXY', 'ALL_PROXY', 'NO_PROXY'].flatMap((name) => [name, name.toLowerCase()]),
  ...['SSL_CERT_FILE', 'SSL_CERT_DIR', 'NODE_EXTRA_CA_CERTS', 'REQUESTS_CA_BUNDLE', 'CURL_CA_BUNDLE', 'GIT_SSL_CAINFO'],
];

/** Variables that each run sets, and that the configuration cannot override. */
const RESERVED = [
  'PAPERCLIP_AGENT_ID',
  'PAPERCLIP_COMPANY_ID',
  'PAPERCLIP_RUN_ID',
  'PAPERCLIP_WAKE_REASON',
  'PAPERCLIP_TASK_ID',
  'PAPERCLIP_WAKE_COMMENT_ID',
  'PAPERCLIP_APPROVAL_ID',
  'PAPERCLIP_APPROVAL_STATUS',
  'PAPERCLIP_LINKED_ISSUE_IDS',
  'SYSTOLE_CONTEXT_FILE',
] as const;

export function isReservedVariable(name: string): boolean {
  return RESERVED.some((reserved) => reserved === name);
}

export function inheritedEnv(serverEnv: NodeJS.ProcessEnv, vendorEnv: readonly string[] = []): Env {
  const patterns = [...INHERITED, ...vendorEnv];
  const isAllowed = (name: string): boolean =>
    patterns.some((pattern) => (pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern));
  return withValues(Object.fromEntries(Object.entries(serverEnv).filter(([name]) => isAllowed(name))));
}

/** What only a program on this machine gets. */
interface Local {
  contextFile?: string;
  home?: string;
  gateway?: GatewayAddress;
}

/** A program's whole environment: what it inherits, then the run's own variables, then the configured ones. */
export function runEnv(plan: RunPlan, inherited: Env, configured: Record<string, EnvValue>, local: Local = {}): Env {
  const facts = wakeFacts(plan);
  const reserved: Record<(typeof RESERVED)[number], string | undefined> = {
    PAPERCLIP_AGENT_ID: plan.agent.id,
    PAPERCLIP_COMPANY_ID: plan.company.id,
    PAPERCLIP_RUN_ID: plan.run.id,
    PAPERCLIP_WAKE_REASON: facts.reason,
    PAPERCLIP_TASK_ID: facts.taskId,
    PAPERCLIP_WAKE_COMMENT_ID: facts.commentId,
    PAPERCLIP_APPROVAL_ID: facts.approvalId,
    PAPERCLIP_APPROVAL_STATUS: facts.approvalStatus,
    PAPERCLIP_LINKED_ISSUE_IDS: facts.linkedIssueIds?.join(',') || undefined,
    SYSTOLE_CONTEXT_FILE: local.contextFile,
  };
  return withValues({
    ...inherited,
    PAPERCLIP_API_URL: plan.context.apiBaseUrl.replace(/\/api$/, ''),
    PAPERCLIP_API_KEY: plan.context.apiKey,
    AGENT_HOME: local.home,
    ...Object.fromEntries(Object.entries(configured).map(([name, value]) => [name, resolveValue(value, plan)])),
    ...gatewayVariables(local.gateway, plan.context.apiKey),
    ...reserved,
  });
}

function resolveValue(value: EnvValue, plan: RunPlan): string | undefined {
  if (typeof value === 'string') return renderTemplate(value, lookupFor(plan));
  if (value.type === 'plain') return resolveValue(value.value, plan);
  return plan.secrets.find((secret) => secret.id === value.secretId)?.value;
}

function withValues(variables: NodeJS.ProcessEnv): Env {
  return Object.fromEntries(
    Object.entries(variables).flatMap(([name, value]) => (value === undefined ? [] : [[name, toStorableText(value)]])),
  );
}
