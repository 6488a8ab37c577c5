export { toolInputInBrief, toolName } from '../../core/adapters/tool-text.ts';
