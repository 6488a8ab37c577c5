export { agentWorkflow } from './agent.ts';
export * from './alert.ts';
export { batchWorkflow } from './batch.ts';
export * from './upkeep.ts';
