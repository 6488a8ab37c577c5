export { agentWorkflow } from './agent.ts';
