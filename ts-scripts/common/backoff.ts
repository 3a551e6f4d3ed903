/** Exponential backoff: the wait after so many failures in a row doubles from `first` up to `max`. */
export function backoff(failures: number, first: number, max: number): number {
  return Math.min(first * 2 ** (failures - 1), max)
}
