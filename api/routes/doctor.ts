export const doctorRoutes = [] as const;
