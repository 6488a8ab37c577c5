import type { Services } from '../services/services.ts';

export function upkeepActivities(_services: Services) {
  return {};
}
