import { teamFileRoutes } from './file.ts';
import { memberRoutes } from './members.ts';

export const teamRoutes = [...memberRoutes, ...teamFileRoutes];
