// Searches a range of round ids. Timestamps rise with the id, and any round may be missing.

/** A gap of up to this many missing ids is read in full. The rest of a longer gap is only sampled. */
export const MAX_GAP = 1_000n

export type Timestamped = { roundId: bigint; updatedAt: number }

export type RoundSource<Round extends Timestamped> = {
  /** Returns the rounds that have an answer, in the order of `ids`. */
  read(ids: readonly bigint[]): Promise<Round[]>
  onLongGap(): void
}

/** `count` ids from `from` towards `limit`, and none past it. */
export function idsTowards(from: bigint, limit: bigint, count: bigint): bigint[] {
  const step = limit < from ? -1n : 1n
  const available = (limit - from) * step + 1n
  return Array.from({ length: Number(count < available ? count : available) }, (_, i) => from + BigInt(i) * step)
}

/** The first round on the way from `from` to `limit`, both included. */
export async function nearestRound<Round extends Timestamped>(
  source: RoundSource<Round>,
  from: bigint,
  limit: bigint,
): Promise<Round | undefined> {
  const step = limit < from ? -1n : 1n
  let passed = 0n
  for (const reach of [1n, 8n, 64n, MAX_GAP + 1n]) {
    const ids = idsTowards(from + passed * step, limit, reach - passed)
    const [round] = await source.read(ids)
    if (round || ids.at(-1) === limit) return round
    passed = reach
  }
  source.onLongGap()
  return farthestRound(source, limit, from)
}

/** The last round of the run that begins near `from`, found by exponential search towards `limit`. */
export async function farthestRound<Round extends Timestamped>(
  source: RoundSource<Round>,
  from: bigint,
  limit: bigint,
): Promise<Round | undefined> {
  const step = limit < from ? -1n : 1n
  let farthest: Round | undefined
  for (;;) {
    const at = farthest ? farthest.roundId + step : from
    if (farthest?.roundId === limit) return farthest
    const strides = [at]
    for (let stride = 1n; stride <= (limit - at) * step; stride *= 2n) strides.push(at + stride * step)
    const found: Round | undefined =
      (await source.read(strides)).at(-1) ?? (await source.read(idsTowards(at, limit, MAX_GAP + 1n))).at(-1)
    if (!found) return farthest
    farthest = found
  }
}

/** Binary search for the last round at or before `time`, from `first` up to the id `lastId`. */
export async function lastRoundBy<Round extends Timestamped>(
  source: RoundSource<Round>,
  first: Round,
  lastId: bigint,
  time: number,
): Promise<Round | undefined> {
  if (first.updatedAt > time || first.roundId > lastId) return undefined
  let best = first
  for (let high = lastId; best.roundId < high; ) {
    const middle = (best.roundId + high + 1n) / 2n
    const round = await nearestRound(source, middle, high)
    if (round && round.updatedAt <= time) best = round
    else high = middle - 1n
  }
  return best
}
