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
  /** The node's error, if it gives one, comes in this client's words. */
  | { kind: 'dialect'; client: Client }
  /** A row of `providerReplies`, in the node's place. */
  | { kind: 'reply'; reply: ProviderReply }

/** Each rate is the share of requests, from 0 to 1, that meet that fault. All are 0 unless given. */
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
  /** The rate of the node's errors that come in the backend's words. */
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

export type Dice = { chance(purpose: string, rate?: number): boolean; pick<T>(purpose: string, items: readonly T[]): T }

/** The dice of a method's nth request. Other methods' requests, whose order varies from run to run, don't move them. */
export function diceFor(seed: number, method: string, nth: number): Dice {
  const roll = (purpose: string): number =>
    createHash('sha256').update(`${seed} ${method} ${nth} ${purpose}`).digest().readUInt32BE() / 2 ** 32
  return {
    chance: (purpose, rate = 0) => roll(purpose) < rate,
    pick: (purpose, items) => items[Math.floor(roll(purpose) * items.length)] as (typeof items)[number],
  }
}

export const pickClient = (dice: Dice, { clients = Object.keys(dialects) as Client[] }: RelayOptions): Client =>
  dice.pick('client', clients)

// A row that names a wait in its words would hold a test up for as long.
const rateLimits = providerReplies.filter(
  ({ kind, method, error }) => kind === 'rate-limit' && !method && !error?.message.includes('retry in'),
)
const indexing = providerReplies.filter(({ kind, method }) => kind === 'receipt-not-indexed' && !method)

/** The refusals of a burst, if this request starts one. */
export function drawBurst(dice: Dice, { rateLimits: rate, retryAfterSeconds = 1 }: RelayOptions): Fault[] {
  if (!dice.chance('burst', rate)) return []
  const reply = dice.pick('limit', rateLimits)
  // The wait is asked for once, so that a burst costs a patient client that long and no longer.
  const wait = reply.http === 429 && dice.chance('wait', 1 / 3) ? { retryAfterSeconds } : {}
  return Array.from({ length: dice.pick('length', [1, 2, 3]) }, (_, index) => ({
    kind: 'rate-limit',
    reply,
    ...(index === 0 ? wait : {}),
  }))
}

export function drawFault(dice: Dice, method: string, options: RelayOptions): Fault | undefined {
  // No provider holds keys. Nobody could tell whether such a send had arrived, as its hash is not known beforehand.
  if (method === 'eth_sendTransaction') return undefined
  if (dice.chance('lost request', options.lostRequests)) {
    return { kind: 'lost-request', as: dice.pick('breakage', [502, 503, 504, 'cut'] as const) }
  }
  if (dice.chance('lost reply', options.lostReplies)) {
    return { kind: 'lost-reply', as: dice.pick('breakage', [502, 504, 'cut'] as const) }
  }
  if (method === 'eth_sendRawTransaction') {
    if (dice.chance('drop', options.droppedTransactions)) return { kind: 'dropped-transaction' }
    if (dice.chance('repeat', options.repeats)) {
      return { kind: 'repeat', as: dice.pick('second answer', ['already-known', 'nonce-too-low'] as const) }
    }
  }
  if (method === 'eth_getTransactionReceipt' && dice.chance('indexing', options.indexing)) {
    return { kind: 'reply', reply: dice.pick('indexer', indexing) }
  }
  if (dependsOnHead(method) && dice.chance('lag', options.lag))
    return { kind: 'lag', blocks: dice.pick('blocks', [1, 2]) }
  return undefined
}
