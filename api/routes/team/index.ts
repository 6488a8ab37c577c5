import { memberRoutes } from './members.ts';

export const teamRoutes = [...memberRoutes];
