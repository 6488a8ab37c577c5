import type { createActivities } from './index.ts';

/** All that workflows may know of the activities. */
export type Activities = ReturnType<typeof createActivities>;
