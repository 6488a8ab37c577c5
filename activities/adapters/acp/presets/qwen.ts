import { modelForGateway, type Preset } from './types.ts';

export const qwen: Preset = {
  label: 'Qwen Code',
  npmPackage: '@qwen-code/qwen-code',
  acpArgument: '--acp',
  loginHint: "Run `qwen` as the server's user and choose a provider, or give the agent a valid key.",
  gatewayProviders: ['anthropic', 'openai'],
  serviceUrls: ['https://dashscope.aliyuncs.com', 'https://dashscope-intl.aliyuncs.com'],

  prepare(place) {
    const { gateway } = place;
    const model = gateway ? modelForGateway(place) : place.adapterConfig.model;
    // In its other modes it approves calls itself.
    const options: [string, string][] = [['--approval-mode', 'default']];
    if (model) options.push(['--model', model]);
    if (!gateway || !model) return { env: {}, options };
    // It reads the base URL and the key from the provider's usual variables.
    const env = { [`${gateway.provider.toUpperCase()}_MODEL`]: model };
    return { env, options: [...options, ['--auth-type', gateway.provider]] };
  },
};
