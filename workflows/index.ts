export { agentWorkflow } from './agent.ts';
export * from './alert.ts';
export * from './upkeep.ts';
