export async function addDemo(_homePath: string): Promise<void> {}
