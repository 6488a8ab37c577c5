export const protocolRoutes = [] as const;
