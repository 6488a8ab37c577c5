import { z } from 'zod';
import { PROVIDER_NAMES } from '../gateway/providers.ts';
import * as input from './input.ts';

const SECRET_REFERENCE = /^\{\{\s*secrets\.([\p{L}\p{N}_.-]+)\s*\}\}$/u;

/** A key in a URL would be stored unencrypted, and the agent could read it. */
function hasOnlyHostAndPath(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, username, password, search, hash } = new URL(text);
  return /^https?:$/.test(protocol) && !(username || password || search || hash);
}

/** An agent's `runtimeConfig.gateway`. */
export const gatewaySchema = z.looseObject({
  provider: input.word(PROVIDER_NAMES),
  apiKey: z
    .string()
    .trim()
    .regex(SECRET_REFERENCE, 'Store the key as a secret of the company, and write {{secrets.<name>}} here')
    .nullish()
    .describe('A secret, as {{secrets.<name>}}. Leave it out for a server that needs no key'),
  baseUrl: z
    .string()
    .trim()
    .max(2000)
    .refine(hasOnlyHostAndPath, 'Expected an http or https URL with no login and no query')
    .nullish()
    .describe("As the provider's own SDK takes it"),
});
export type GatewayConfig = z.output<typeof gatewaySchema>;

/** Undefined if the agent does not use the gateway. */
export function maybeGatewayOf({ runtimeConfig }: { runtimeConfig: unknown }): GatewayConfig | undefined {
  const { gateway } = (runtimeConfig ?? {}) as { gateway?: unknown };
  return gateway ? gatewaySchema.safeParse(gateway).data : undefined;
}

/** The name of the secret that holds the provider's key. */
export function maybeKeyNameOf(gateway: GatewayConfig | undefined): string | undefined {
  return SECRET_REFERENCE.exec(gateway?.apiKey ?? '')?.[1];
}
