// What a run is given to reach the gateway, and what it is not given.

import { type GatewayConfig, maybeKeyNameOf } from '../contracts/gateway.ts';
import { gatewayPathOf, PROVIDERS, type ProviderName } from './providers.ts';

/** The run token is the API key for this address. */
export interface GatewayAddress {
  provider: ProviderName;
  /** As the provider's own SDK takes it. */
  baseUrl: string;
}

export function maybeGatewayAddress(
  gateway: GatewayConfig | undefined,
  apiBaseUrl: string,
): GatewayAddress | undefined {
  return gateway && { provider: gateway.provider, baseUrl: `${apiBaseUrl}${gatewayPathOf(gateway.provider)}` };
}

/** The variables that send a provider's SDK to the gateway. One whose value is undefined must be removed. */
export function gatewayVariables(
  address: GatewayAddress | undefined,
  runToken: string,
): Record<string, string | undefined> {
  if (!address) return {};
  const { baseUrl, apiKey, unset } = PROVIDERS[address.provider].variables;
  const removed = Object.fromEntries(unset.map((name) => [name, undefined]));
  return { ...removed, [baseUrl]: address.baseUrl, [apiKey]: runToken };
}

/** Puts the run token in place of the provider's key, so that a template that names the key cannot reveal it. */
export function withoutProviderKey<Secret extends { name: string; value: string }>(
  secrets: Secret[],
  gateway: GatewayConfig | undefined,
  runToken: string,
): Secret[] {
  const keyName = maybeKeyNameOf(gateway);
  const key = secrets.find(({ name }) => name === keyName)?.value.trim();
  return secrets.map((secret) => (secret.value.trim() === key ? { ...secret, value: runToken } : secret));
}
