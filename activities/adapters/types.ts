import type { z } from 'zod';
import { type Adapter, type AdapterPlace, type ConfigProblem, PROTOCOL_VERSION } from '../../core/adapters/protocol.ts';
import { isJsonObject, type JsonObject } from '../../core/json.ts';
import type { TemplatePlace } from '../../core/templates/render.ts';

import type { SandboxNeeds } from '../sandbox/cli-folder.ts';

type ParsedConfig<Config> = { ok: true; config: Config } | { ok: false; errors: ConfigProblem[] };

/** An adapter, and what the executor must know to prepare its input. */
export interface AdapterDefinition<Config extends JsonObject = JsonObject> extends Adapter<Config> {
  label: string;
  /** A `z.object` with a description for each key. The dashboard builds its form from it. */
  configSchema: z.ZodType<Config>;
  /** It starts a local program: its schema has `localFields`, and it gets a folder and a context file. */
  isLocal: boolean;
  /** Its schema has `promptFields`, from which `input.prompt` is composed. */
  takesPrompt: boolean;
  /** The end of stdout is the run's summary. The executor extracts it, because it must be masked before it is cut. */
  isSummarisedByStdout?: boolean;
  /** Extra server variables that the program inherits. A final `*` matches any ending. */
  vendorEnv: readonly string[];
  /** The keys that hold templates (besides `env` and the prompts), and how values are escaped in each. */
  templateKeys: Readonly<Record<string, TemplatePlace>>;
  parseConfig(config: unknown): ParsedConfig<Config>;
  /** Sets up the program's login in the agent's `home`, and names its provider. `place` is as outside the sandbox. */
  prepareSandbox?(place: AdapterPlace<Config>, home: string): Promise<SandboxNeeds>;
}

type Derived = 'protocolVersion' | 'validateConfig' | 'parseConfig';

export function defineAdapter<Config extends JsonObject>(
  adapter: Omit<AdapterDefinition<Config>, Derived>,
): AdapterDefinition<Config> {
  function parseConfig(config: unknown): ParsedConfig<Config> {
    const parsed = adapter.configSchema.safeParse(withoutBlanks(config), { error: describeMissing });
    if (parsed.success) return { ok: true, config: parsed.data };
    return { ok: false, errors: parsed.error.issues.map(({ path, message }) => ({ field: path.join('.'), message })) };
  }

  return {
    ...adapter,
    protocolVersion: PROTOCOL_VERSION,
    parseConfig,
    validateConfig(config) {
      const parsed = parseConfig(config);
      return parsed.ok ? { ok: true } : parsed;
    },
  };
}

/** A form sends an empty field as null or "", which means "use the default". */
function withoutBlanks(config: unknown): unknown {
  if (!isJsonObject(config)) return config;
  return Object.fromEntries(Object.entries(config).filter(([, value]) => value !== null && value !== ''));
}

function describeMissing(issue: z.core.$ZodRawIssue): string | undefined {
  return issue.input === undefined ? 'This setting is required.' : undefined;
}
