/** Stands for an agent that is tried before it is saved. It never changes, so such tries share one folder. */
export const UNSAVED_AGENT_ID = '00000000-0000-4000-8000-000000000000';
