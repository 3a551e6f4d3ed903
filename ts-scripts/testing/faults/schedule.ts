import fc from 'fast-check'

/** The fault of each step. Each kind comes once before any repeats, in an order that the seed picks. */
export function faultSchedule(kinds: string[], seed: number, steps: number): string[] {
  const shuffled = fc.shuffledSubarray(kinds, { minLength: kinds.length })
  return fc
    .sample(shuffled, { seed, numRuns: Math.ceil(steps / kinds.length) })
    .flat()
    .slice(0, steps)
}
