export interface Finding {
  check: 'Server' | 'PostgreSQL' | 'Temporal' | 'Disk' | 'Sandbox' | 'Workers' | 'Agents' | 'Workflows';
  /** `unknown` when something that the check needs is down. Only `fail` makes the exit code 1. */
  level: 'ok' | 'fixed' | 'unknown' | 'warn' | 'fail';
  message: string;
  hint?: string;
  agentId?: string;
}

export function passed(check: Finding['check'], message: string): Finding {
  return { check, level: 'ok', message };
}

export function failed(check: Finding['check'], message: string, hint: string | undefined): Finding {
  return { check, level: 'fail', message, hint };
}

export function notChecked(check: Finding['check'], because: string): Finding {
  return { check, level: 'unknown', message: `Not checked, since ${because}.` };
}
