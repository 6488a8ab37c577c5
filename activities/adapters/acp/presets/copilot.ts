import { modelForGateway, type Place, type Preset } from './types.ts';

export const copilot: Preset = {
  label: 'GitHub Copilot CLI',
  npmPackage: '@github/copilot',
  acpArgument: '--acp',
  loginHint: "Run `copilot login` as the server's user, or give the agent a valid COPILOT_GITHUB_TOKEN or key.",
  gatewayProviders: ['anthropic', 'openai'],
  serviceUrls: [
    ...['https://api.github.com', 'https://api.githubcopilot.com'],
    ...['individual', 'business', 'enterprise'].map((plan) => `https://api.${plan}.githubcopilot.com`),
  ],
  errorPrefix: /^Error: /,
  noticePrefix: /^(Info|Warning): /,
  countsWholeProcess: true,

  prepare(place) {
    const { model } = place.adapterConfig;
    return { env: { COPILOT_AUTO_UPDATE: 'false', ...(model && { COPILOT_MODEL: model }), ...gatewayEnv(place) } };
  },
};

function gatewayEnv(place: Place): Record<string, string> {
  const { gateway, env } = place;
  if (!gateway) return {};
  return {
    // It then calls nothing but this provider.
    COPILOT_OFFLINE: 'true',
    COPILOT_PROVIDER_TYPE: gateway.provider,
    COPILOT_PROVIDER_BASE_URL: gateway.baseUrl,
    COPILOT_PROVIDER_API_KEY: env.PAPERCLIP_API_KEY ?? '',
    // Each of these would win over the key.
    COPILOT_PROVIDER_BEARER_TOKEN: '',
    COPILOT_PROVIDER_API_KEY_COMMAND: '',
    COPILOT_MODEL: modelForGateway(place),
  };
}
