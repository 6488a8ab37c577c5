export interface Finding {
  check: 'Server' | 'PostgreSQL' | 'Temporal' | 'Disk' | 'Workers' | 'Agents' | 'Workflows';
  /** `unknown` when something that the check needs is down. Only `fail` makes the exit code 1. */
  level: 'ok' | 'fixed' | 'unknown' | 'warn' | 'fail';
  message: string;
  cure?: string;
  agentId?: string;
}

export function notChecked(check: Finding['check'], because: string): Finding {
  return { check, level: 'unknown', message: `Not checked, since ${because}.` };
}
