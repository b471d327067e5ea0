/**
 * The pause in milliseconds after failure number `failures`. It doubles up to `longest`, and a quarter either way is
 * left to chance, so that a rack of machines that were switched on together does not ask in step.
 */
export function backoff(failures: number, first: number, longest: number): number {
  return Math.min(first * 2 ** (failures - 1), longest) * (0.75 + Math.random() / 2);
}
