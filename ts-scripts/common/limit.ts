export type Limit = <T>(work: () => Promise<T>) => Promise<T>

/** Lets so many pieces of work run at once, and the others wait in order. */
export function limitTo(count: number): Limit {
  const waiting: (() => void)[] = []
  let free = count
  return async (work) => {
    if (free > 0) free--
    else await new Promise<void>((start) => waiting.push(start))
    try {
      return await work()
    } finally {
      const next = waiting.shift()
      if (next) next()
      else free++
    }
  }
}
