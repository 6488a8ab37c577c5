// Claude Code through Amazon Bedrock or Google Vertex AI.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { EnvironmentCheck } from '../../../core/adapters/protocol.ts';

type Env = Record<string, string>;

/** The server's AWS keys are not here, because they are the log store's. */
export const CLOUD_ENV = [
  ...['AWS_REGION', 'AWS_DEFAULT_REGION', 'AWS_PROFILE', 'AWS_BEARER_TOKEN_BEDROCK'],
  ...['CLOUD_ML_REGION', 'VERTEX_REGION_*'],
];

interface Cloud {
  name: string;
  switch: string;
  /** One variable of each list must be set. */
  required: string[][];
  credentials: { variables: string[]; files: string[]; hint: string };
  urls(env: Env): string[];
}

const CLOUDS: Cloud[] = [
  {
    name: 'Amazon Bedrock',
    switch: 'CLAUDE_CODE_USE_BEDROCK',
    required: [['AWS_REGION', 'AWS_DEFAULT_REGION']],
    credentials: {
      variables: ['AWS_PROFILE', 'AWS_ACCESS_KEY_ID', 'AWS_BEARER_TOKEN_BEDROCK', 'CLAUDE_CODE_SKIP_BEDROCK_AUTH'],
      files: ['.aws/credentials', '.aws/config'],
      hint: "Set AWS_PROFILE, AWS_BEARER_TOKEN_BEDROCK, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY in the agent's env. The server's own AWS keys are never passed on.",
    },
    urls(env) {
      const region = env.AWS_REGION || env.AWS_DEFAULT_REGION;
      const ofAws = ['bedrock-runtime', 'bedrock', 'sts'].map(
        (service) => `https://${service}.${region}.amazonaws.com`,
      );
      return env.ANTHROPIC_BEDROCK_BASE_URL ? [env.ANTHROPIC_BEDROCK_BASE_URL] : ofAws;
    },
  },
  {
    name: 'Google Vertex AI',
    switch: 'CLAUDE_CODE_USE_VERTEX',
    required: [['CLOUD_ML_REGION'], ['ANTHROPIC_VERTEX_PROJECT_ID', 'GOOGLE_CLOUD_PROJECT']],
    credentials: {
      variables: ['GOOGLE_APPLICATION_CREDENTIALS', 'CLAUDE_CODE_SKIP_VERTEX_AUTH'],
      files: ['.config/gcloud/application_default_credentials.json'],
      hint: "Set GOOGLE_APPLICATION_CREDENTIALS in the agent's env, or run `gcloud auth application-default login`.",
    },
    urls({ CLOUD_ML_REGION: region, ANTHROPIC_VERTEX_BASE_URL: baseUrl }) {
      const ofGoogle = `https://${region === 'global' ? '' : `${region}-`}aiplatform.googleapis.com`;
      return [baseUrl || ofGoogle, 'https://oauth2.googleapis.com'];
    },
  },
];

export function maybeCloudUrls(env: Env): string[] | undefined {
  return maybeCloud(env)?.urls(env);
}

/** Names what is missing. Undefined if the CLI uses no cloud. */
export function maybeCloudChecks(env: Env): EnvironmentCheck[] | undefined {
  const cloud = maybeCloud(env);
  if (!cloud) return undefined;
  const uses = `Claude Code will use ${cloud.name}, because ${cloud.switch} is set`;
  const checks = cloud.required
    .filter((names) => !names.some((name) => env[name]))
    .map(([name]): EnvironmentCheck => {
      const hint = `Set ${name} in the agent's env. To use another provider, set ${cloud.switch} to "" there.`;
      return { code: 'cloud_setting_missing', level: 'error', message: `${uses}, but ${name} is not.`, hint };
    });
  const { variables, files, hint } = cloud.credentials;
  if (!variables.some((name) => env[name]) && !files.some((file) => existsSync(join(env.HOME ?? '/', file)))) {
    const message = `${uses}, but it has no credentials, such as ${variables[0]}. Only the machine's own role could work.`;
    checks.push({ code: 'cloud_credentials_missing', level: 'warn', message, hint });
  }
  return checks.length > 0 ? checks : [{ code: 'logged_in', level: 'info', message: `${uses}.` }];
}

function maybeCloud(env: Env): Cloud | undefined {
  return CLOUDS.find((cloud) => /^(1|true|yes|on)$/i.test(env[cloud.switch]?.trim() ?? ''));
}
