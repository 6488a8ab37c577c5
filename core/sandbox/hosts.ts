// Which hosts a sandboxed agent may reach. A name is judged first, and then each address that it resolves to.
import ipaddr from 'ipaddr.js';

export interface Destination {
  /** In lower case, with no final dot, and an IPv6 address without its brackets. */
  host: string;
  port: number;
}

/** One entry of `allowHosts`. `host` may also be `*` or `*.name`. */
export interface HostRule {
  host: string;
  port?: number;
}

/** From far to near. A rule that reaches one scope also reaches those before it. */
const SCOPES = ['public', 'private', 'machine'] as const;
export type Scope = (typeof SCOPES)[number];

const WEB_PORTS = [80, 443];
const RULE = /^(?<wildcard>\*\.)?(?<name>\*|\[[\da-f:.]+\]|[\p{L}\p{N}\p{M}._-]+)(?::(?<port>\d{1,5}))?$/iu;

export function maybeHostRule(text: string): HostRule | undefined {
  const { wildcard = '', name = '', port } = RULE.exec(text.trim())?.groups ?? {};
  const host = name === '*' ? name : maybeDestination(`http://${name}`)?.host;
  if (!host || (wildcard && (host === '*' || ipaddr.isValid(host)))) return undefined;
  if (port === undefined) return { host: wildcard + host };
  return Number(port) >= 1 && Number(port) <= 65_535 ? { host: wildcard + host, port: Number(port) } : undefined;
}

/** The URL parser gives each host one spelling, so `0x7f.1` is `127.0.0.1`. */
export function maybeDestination(url: string): Destination | undefined {
  if (!URL.canParse(url)) return undefined;
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$|\.$/g, '');
  if (!host || (protocol !== 'http:' && protocol !== 'https:')) return undefined;
  return { host, port: port ? Number(port) : protocol === 'https:' ? 443 : 80 };
}

export function describeDestination({ host, port }: Destination): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || (ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback');
}

/** The nearest scope in which the rules allow this destination. Undefined if no rule names it. */
export function maybeReach(rules: HostRule[], destination: Destination): Scope | undefined {
  const reaches = rules.filter((rule) => matches(rule, destination)).map((rule) => reachOf(rule, destination));
  return SCOPES.findLast((scope) => reaches.includes(scope));
}

/** `ownAddresses` are those of this machine's interfaces, which may be public. */
export function isWithinReach(address: string, reach: Scope, ownAddresses: string[]): boolean {
  return SCOPES.indexOf(scopeOf(address, ownAddresses)) <= SCOPES.indexOf(reach);
}

function matches(rule: HostRule, { host, port }: Destination): boolean {
  if (rule.port !== undefined && rule.port !== port) return false;
  return rule.host.startsWith('*') ? host.endsWith(rule.host.slice(1)) : host === rule.host;
}

/**
 * Anyone can point a name at a private address. So a rule reaches nearer only as it gets more exact, and a rule with
 * no port never opens a database that happens to run on the same private host.
 */
function reachOf(rule: HostRule, { port }: Destination): Scope {
  if (rule.host === '*' || (rule.port === undefined && !WEB_PORTS.includes(port))) return 'public';
  return rule.host.startsWith('*.') ? 'private' : 'machine';
}

/** Link-local addresses count as the machine's, because a cloud serves the machine's credentials there. */
function scopeOf(address: string, ownAddresses: string[]): Scope {
  const parsed = ipaddr.process(address);
  const isOwn = ownAddresses.some((own) => ipaddr.process(own).toString() === parsed.toString());
  if (isOwn || ['loopback', 'unspecified', 'linkLocal'].includes(parsed.range())) return 'machine';
  return parsed.range() === 'unicast' ? 'public' : 'private';
}
