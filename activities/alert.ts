import type { Services } from '../services/services.ts';

export function alertActivities(_services: Services) {
  return {};
}
