interface Dependent {
  id: string;
  blockedBy: { id: string }[];
}

export interface Placed<Node> {
  node: Node;
  column: number;
  row: number;
}

/** Puts each issue one column to the right of its furthest blocker. The server refuses cycles of blockers. */
export function layOut<Node extends Dependent>(nodes: Node[]): Placed<Node>[] {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const columns = new Map<string, number>();

  function columnOf({ id, blockedBy }: Dependent): number {
    if (!columns.has(id)) {
      const blockers = blockedBy.flatMap((blocker) => byId.get(blocker.id) ?? []);
      columns.set(id, Math.max(-1, ...blockers.map(columnOf)) + 1);
    }
    return columns.get(id) ?? 0;
  }

  const heights: number[] = [];
  return nodes.map((node) => {
    const column = columnOf(node);
    const row = heights[column] ?? 0;
    heights[column] = row + 1;
    return { node, column, row };
  });
}
