// Amounts are whole micro-dollars, and are rounded only when shown.
const MICROS_PER_CENT = 10_000;
const MICROS_PER_USD = 1_000_000;

export function microsFromCents(cents: number): number {
  return Math.round(cents * MICROS_PER_CENT);
}

export function microsFromUsd(usd: number): number {
  return Math.round(usd * MICROS_PER_USD);
}

/** The result is not rounded. */
export function centsFromMicros(micros: number | bigint): number {
  return Number(micros) / MICROS_PER_CENT;
}

export function usdFromMicros(micros: number | bigint): number {
  return Number(micros) / MICROS_PER_USD;
}

export function formatMicros(micros: number): string {
  return `$${usdFromMicros(micros).toFixed(2)}`;
}
