import { teamFileRoutes } from './file.ts';
import { idMatchRoutes } from './id-matches.ts';
import { importRoutes } from './imports.ts';
import { memberRoutes } from './members.ts';

export const teamRoutes = [...memberRoutes, ...teamFileRoutes, ...importRoutes, ...idMatchRoutes];
