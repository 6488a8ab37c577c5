import { commentRoutes } from './protocol/comments.ts';
import { identityRoutes } from './protocol/identity.ts';
import { issueRoutes } from './protocol/issues.ts';

export const protocolRoutes = [...identityRoutes, ...issueRoutes, ...commentRoutes];
