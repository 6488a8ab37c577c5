import type { AdapterPlace } from '../../../../core/adapters/protocol.ts';
import { SetupFailure } from '../../../execution/outcome.ts';
import type { AcpConfig, Permissions } from '../config.ts';

export type Place = AdapterPlace<AcpConfig>;

/** Where an agent departs from the protocol, or leaves something out. */
export interface Quirks {
  /** It reports a failed request as a message with this beginning, and then ends its turn normally. */
  errorPrefix?: RegExp;
  /** A message with this beginning is the program's own, and not the model's. */
  noticePrefix?: RegExp;
  /** The usage of a turn includes the earlier turns of its process. */
  countsWholeProcess?: true;
  /** Its shell calls have no input, and their title is the exact command. */
  showsCommandAsTitle?: true;
  /** Its `outputTokens` and `totalTokens` both leave out `thoughtTokens`. */
  countsThoughtsApart?: true;
}

/** What Systole knows about one agent. The preset's name is its command. */
export interface Preset extends Quirks {
  label: string;
  npmPackage: string;
  acpArgument: string;
  loginHint: string;
  /** The gateway's providers whose API it speaks. */
  gatewayProviders: string[];
  /** What it calls with no gateway, and so may reach from a sandbox. */
  serviceUrls: string[];
  /** `env` overrides the agent's own. Each of `options` is left out if the user gives it. */
  prepare(place: Place, permissions: Permissions): { env: Record<string, string>; options?: [string, string][] };
}

export function modelForGateway({ adapterConfig: { model, preset } }: Place): string {
  if (model) return model;
  const message = `With the gateway, the preset ${preset} has no default model. Set adapterConfig.model.`;
  throw new SetupFailure('invalid_config', message);
}
