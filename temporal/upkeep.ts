import type { Client } from '@temporalio/client';

export async function scheduleUpkeep(_client: Client): Promise<void> {}
