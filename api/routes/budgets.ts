export const budgetRoutes = [] as const;
