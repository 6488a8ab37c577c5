export { agentWorkflow } from './agent.ts';
export * from './alert.ts';
export { batchWorkflow } from './batch.ts';
export { changeWorkflow } from './change.ts';
export { scheduledTaskWorkflow } from './scheduled-task.ts';
export * from './upkeep.ts';
