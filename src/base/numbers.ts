/** To three decimals, as every figure in a record is. */
export function rounded(value: number): number {
  return Math.round(value * 1000) / 1000;
}
