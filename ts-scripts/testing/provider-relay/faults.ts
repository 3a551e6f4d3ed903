import { createHash } from 'node:crypto'
import { type ProviderReply, providerReplies } from '../provider-replies.js'
import { type Client, dialects } from './dialects.js'
import { dependsOnHead } from './lagging-backend.js'

/** An error page with this status, or a cut connection. */
export type Breakage = 502 | 503 | 504 | 'cut'

export type Fault =
  /** A backend that is `blocks` behind (1 unless given) answers. */
  | { kind: 'lag'; blocks?: number; client?: Client }
  /** Base's 429 unless `reply` is given. The wait goes into `Retry-After`, or into Infura's `backoff_seconds`. */
  | { kind: 'rate-limit'; reply?: ProviderReply; retryAfterSeconds?: number }
  /** The node never sees the request. */
  | { kind: 'lost-request'; as?: Breakage }
  /** The node acts on the request, and the reply is lost. */
  | { kind: 'lost-reply'; as?: Breakage }
  /** A send gets its hash, and the node never sees it. */
  | { kind: 'dropped-transaction' }
  /** The node takes a send, and the caller gets the answer to a second copy. "Nonce too low" needs it to be mined. */
  | { kind: 'repeat'; as?: 'already-known' | 'nonce-too-low'; client?: Client }
  /** The node's error, if it gives one, has this client's message. */
  | { kind: 'dialect'; client: Client }
  /** A row of `providerReplies`, in the node's place. */
  | { kind: 'reply'; reply: ProviderReply }

/** Each rate is the share of requests, from 0 to 1, that get that fault. All are 0 unless given. */
export type RelayOptions = {
  seed?: number
  /** The backends' clients. All unless given. */
  clients?: Client[]
  /** The rate of requests that go to a backend one or two blocks behind, for `lagMs` after each new block. */
  lag?: number
  /** 300 unless given. */
  lagMs?: number
  /** The rate of requests that start a burst of one to three refusals. */
  rateLimits?: number
  /** The wait that one burst in three asks for. 1 unless given. */
  retryAfterSeconds?: number
  lostRequests?: number
  lostReplies?: number
  /** The rate of sends that get a hash and reach no pool. */
  droppedTransactions?: number
  /** The rate of sends that are forwarded twice. */
  repeats?: number
  /** The rate of requests for a receipt that get "transaction indexing is in progress". */
  indexing?: number
  /** The rate of the node's errors that get the backend client's message. */
  dialects?: number
  maxLogAddresses?: number
  /** The most blocks in one `eth_getLogs`. */
  maxLogRange?: number
  /** The most seeded faults in a row on one method. 3 unless given. */
  maxInARow?: number
}

export const allFaults = {
  lag: 0.5,
  rateLimits: 0.04,
  lostRequests: 0.04,
  lostReplies: 0.06,
  droppedTransactions: 0.15,
  repeats: 0.25,
  indexing: 0.1,
  dialects: 1,
  maxLogAddresses: 5,
  maxLogRange: 1_000,
} satisfies RelayOptions

export type SeededRandom = {
  chance(purpose: string, rate?: number): boolean
  pick<T>(purpose: string, items: readonly T[]): T
}

/** The random numbers for a method's nth request. Other methods' requests, whose order varies, don't change them. */
export function randomFor(seed: number, method: string, nth: number): SeededRandom {
  const roll = (purpose: string): number =>
    createHash('sha256').update(`${seed} ${method} ${nth} ${purpose}`).digest().readUInt32BE() / 2 ** 32
  return {
    chance: (purpose, rate = 0) => roll(purpose) < rate,
    pick: (purpose, items) => items[Math.floor(roll(purpose) * items.length)] as (typeof items)[number],
  }
}

export const pickClient = (
  random: SeededRandom,
  { clients = Object.keys(dialects) as Client[] }: RelayOptions,
): Client => random.pick('client', clients)

// A row whose message asks for a wait would delay the test by that long.
const rateLimits = providerReplies.filter(
  ({ kind, method, error }) => kind === 'rate-limit' && !method && !error?.message.includes('retry in'),
)
const indexing = providerReplies.filter(({ kind, method }) => kind === 'receipt-not-indexed' && !method)

/** The refusals of a burst, if this request starts one. */
export function drawBurst(random: SeededRandom, { rateLimits: rate, retryAfterSeconds = 1 }: RelayOptions): Fault[] {
  if (!random.chance('burst', rate)) return []
  const reply = random.pick('limit', rateLimits)
  // The wait is asked for once, so that a burst costs a patient client that long and no longer.
  const wait = reply.http === 429 && random.chance('wait', 1 / 3) ? { retryAfterSeconds } : {}
  return Array.from({ length: random.pick('length', [1, 2, 3]) }, (_, index) => ({
    kind: 'rate-limit',
    reply,
    ...(index === 0 ? wait : {}),
  }))
}

export function drawFault(random: SeededRandom, method: string, options: RelayOptions): Fault | undefined {
  // No provider holds keys. Nobody could tell whether such a send had arrived, as its hash is not known beforehand.
  if (method === 'eth_sendTransaction') return undefined
  if (random.chance('lost request', options.lostRequests)) {
    return { kind: 'lost-request', as: random.pick('breakage', [502, 503, 504, 'cut'] as const) }
  }
  if (random.chance('lost reply', options.lostReplies)) {
    return { kind: 'lost-reply', as: random.pick('breakage', [502, 504, 'cut'] as const) }
  }
  if (method === 'eth_sendRawTransaction') {
    if (random.chance('drop', options.droppedTransactions)) return { kind: 'dropped-transaction' }
    if (random.chance('repeat', options.repeats)) {
      return { kind: 'repeat', as: random.pick('second answer', ['already-known', 'nonce-too-low'] as const) }
    }
  }
  if (method === 'eth_getTransactionReceipt' && random.chance('indexing', options.indexing)) {
    return { kind: 'reply', reply: random.pick('indexer', indexing) }
  }
  if (dependsOnHead(method) && random.chance('lag', options.lag))
    return { kind: 'lag', blocks: random.pick('blocks', [1, 2]) }
  return undefined
}
