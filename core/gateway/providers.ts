// Every provider that the gateway serves. To add one, add an entry to `PROVIDERS`.

import type { JsonObject } from '../json.ts';
import { anthropicMessages } from './formats/anthropic-messages.ts';
import { googleGenerate } from './formats/google-generate.ts';
import { openAiChat } from './formats/openai-chat.ts';
import { openAiResponses } from './formats/openai-responses.ts';
import type { WireFormat } from './wire-format.ts';

export interface Provider {
  /** As the provider's own SDK takes it. The gateway's address ends in the same path. */
  defaultBaseUrl: string;
  /** The variables that the SDK reads, and those that would make a CLI use another credential or address. */
  variables: { baseUrl: string; apiKey: string; unset: string[] };
  keyHeader(apiKey: string): Record<string, string>;
  /** The paths below the base URL that accept a POST. One may name its `{model}`. With no format, it costs nothing. */
  routes: Record<string, WireFormat | null>;
  /** An error of the gateway's own, in the shape that the provider's SDK reads. */
  errorBody(error: { status: number; code: string; message: string }): JsonObject;
}

const ANTHROPIC_ERROR_TYPES: Record<number, string> = {
  400: 'invalid_request_error',
  401: 'authentication_error',
  402: 'billing_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
};

const GOOGLE_STATUSES: Record<number, string> = {
  401: 'UNAUTHENTICATED',
  402: 'FAILED_PRECONDITION',
  403: 'PERMISSION_DENIED',
  404: 'NOT_FOUND',
};

export const PROVIDERS = {
  anthropic: {
    defaultBaseUrl: 'https://api.anthropic.com',
    variables: {
      baseUrl: 'ANTHROPIC_BASE_URL',
      apiKey: 'ANTHROPIC_API_KEY',
      unset: [
        ...['ANTHROPIC_AUTH_TOKEN', 'CLAUDE_CODE_OAUTH_TOKEN'],
        ...['CLAUDE_CODE_USE_BEDROCK', 'CLAUDE_CODE_USE_VERTEX', 'CLAUDE_CODE_USE_FOUNDRY'],
      ],
    },
    keyHeader: (apiKey) => ({ 'x-api-key': apiKey }),
    routes: { '/v1/messages': anthropicMessages, '/v1/messages/count_tokens': null },
    errorBody: ({ status, code, message }) => ({
      type: 'error',
      error: { type: ANTHROPIC_ERROR_TYPES[status] ?? 'api_error', code, message },
    }),
  },
  openai: {
    defaultBaseUrl: 'https://api.openai.com/v1',
    variables: { baseUrl: 'OPENAI_BASE_URL', apiKey: 'OPENAI_API_KEY', unset: ['CODEX_API_KEY'] },
    keyHeader: (apiKey) => ({ authorization: `Bearer ${apiKey}` }),
    routes: { '/responses': openAiResponses, '/chat/completions': openAiChat },
    errorBody: ({ status, code, message }) => ({
      error: { type: status < 500 ? 'invalid_request_error' : 'server_error', code, message, param: null },
    }),
  },
  google: {
    defaultBaseUrl: 'https://generativelanguage.googleapis.com',
    variables: {
      baseUrl: 'GOOGLE_GEMINI_BASE_URL',
      apiKey: 'GEMINI_API_KEY',
      unset: ['GOOGLE_API_KEY', 'GOOGLE_GENAI_USE_VERTEXAI', 'GOOGLE_GENAI_USE_GCA'],
    },
    keyHeader: (apiKey) => ({ 'x-goog-api-key': apiKey }),
    routes: {
      '/v1beta/models/{model}:generateContent': googleGenerate,
      '/v1beta/models/{model}:streamGenerateContent': googleGenerate,
      '/v1beta/models/{model}:countTokens': null,
    },
    errorBody: ({ status, code, message }) => ({
      // Google's own `code` is the status.
      code,
      error: {
        code: status,
        message,
        status: GOOGLE_STATUSES[status] ?? (status < 500 ? 'INVALID_ARGUMENT' : 'UNAVAILABLE'),
      },
    }),
  },
} satisfies Record<string, Provider>;

export type ProviderName = keyof typeof PROVIDERS;

export const PROVIDER_NAMES = Object.keys(PROVIDERS) as ProviderName[];

/** The path under `/api` that stands for the provider's base URL. */
export function gatewayPathOf(name: ProviderName): string {
  return `/gateway/${name}${new URL(PROVIDERS[name].defaultBaseUrl).pathname.replace(/\/$/, '')}`;
}

/** The route that serves a path below the provider's base URL, with the model if the path names one. */
export function maybeRouteOf(
  name: ProviderName,
  path: string,
): { format: WireFormat | null; model?: string } | undefined {
  const { routes }: Provider = PROVIDERS[name];
  const model = /^\/v1beta\/models\/(\w[\w.-]*):/.exec(path)?.[1];
  const route = model ? path.replace(`/${model}:`, '/{model}:') : path;
  const format = Object.hasOwn(routes, route) && !path.includes('{') ? routes[route] : undefined;
  return format === undefined ? undefined : { format, model };
}
