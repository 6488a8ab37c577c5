import fc from 'fast-check';

export type Random = ReturnType<typeof seededRandom>;

const DRAWS = 50_000;

/** The same seed gives the same draws. */
export function seededRandom(seed: number) {
  const draws = fc.sample(fc.noBias(fc.nat(999_999)), { seed, numRuns: DRAWS });
  let drawn = 0;
  const below = (limit: number) => Math.floor((draws[drawn++ % DRAWS] / 1_000_000) * limit);
  return {
    below,
    pick: <Item>(items: readonly Item[]) => items[below(items.length)],
    shuffle: <Item>(items: Item[]) =>
      items
        .map((item) => ({ item, place: below(1_000_000) }))
        .sort((one, other) => one.place - other.place)
        .map(({ item }) => item),
  };
}
