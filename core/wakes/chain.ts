/** Where a wake or a run stands in a chain of wakes that runs have caused. */
export interface ChainLink {
  chainId: string;
  /** Links since the chain began or last made progress. */
  chainDepth: number;
  /** Links since the chain began. */
  chainLength: number;
}

/** Progress resets the depth. So only the length can stop a loop that closes an issue on every turn. */
const LENGTH_PER_DEPTH = 10;

export function nextLink({ chainId, chainDepth, chainLength }: ChainLink): ChainLink {
  return { chainId, chainDepth: chainDepth + 1, chainLength: chainLength + 1 };
}

export function isPastLimit(link: ChainLink, maxWakeChain: number): boolean {
  return link.chainDepth > maxWakeChain || link.chainLength > maxWakeChain * LENGTH_PER_DEPTH;
}

export function lowestLink(links: readonly ChainLink[]): ChainLink | undefined {
  const [lowest] = links.toSorted((a, b) => a.chainDepth - b.chainDepth || a.chainLength - b.chainLength);
  return lowest && { chainId: lowest.chainId, chainDepth: lowest.chainDepth, chainLength: lowest.chainLength };
}
