import { approvalRoutes } from './protocol/approvals.ts';
import { commentRoutes } from './protocol/comments.ts';
import { decisionRoutes } from './protocol/decisions.ts';
import { documentRoutes } from './protocol/documents.ts';
import { goalRoutes } from './protocol/goals.ts';
import { identityRoutes } from './protocol/identity.ts';
import { issueRoutes } from './protocol/issues.ts';
import { linkRoutes } from './protocol/links.ts';
import { mcpRoutes } from './protocol/mcp.ts';
import { projectRoutes } from './protocol/projects.ts';
import { shorthandRoutes } from './protocol/shorthands.ts';

export const protocolRoutes = [
  ...identityRoutes,
  ...issueRoutes,
  ...commentRoutes,
  ...documentRoutes,
  ...goalRoutes,
  ...projectRoutes,
  ...approvalRoutes,
  ...decisionRoutes,
  ...linkRoutes,
  ...mcpRoutes,
  ...shorthandRoutes,
];
