import type { TLSConfig } from '@temporalio/client';

export interface TemporalTarget {
  address: string;
  namespace: string;
  apiKey?: string;
  tls?: TLSConfig | boolean;
}
