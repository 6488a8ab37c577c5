export const teamRoutes = [];
