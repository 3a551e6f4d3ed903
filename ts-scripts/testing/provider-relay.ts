// A hosted provider's stand-in: one URL, with a balancer and several backends behind it, all served by one anvil.
import { json } from 'node:stream/consumers'
import { answerCall, refuseLogs } from './provider-relay/backend.js'
import { type Client, translate } from './provider-relay/dialects.js'
import {
  drawBurst,
  drawFault,
  type Fault,
  pickClient,
  type RelayOptions,
  randomFor,
  type SeededRandom,
} from './provider-relay/faults.js'
import { trackHeads } from './provider-relay/heads.js'
import { type Exchange, sendAnswers, sendBreakage, sendRateLimit, sendReply } from './provider-relay/responses.js'
import { type Answer, type Call, rpcCallerFor } from './provider-relay/rpc.js'
import { type Server, serve } from './servers.js'

export type { Client } from './provider-relay/dialects.js'
export { allFaults, type Fault, type RelayOptions } from './provider-relay/faults.js'

export type Match = {
  method: string
  when?(call: Call): boolean
  /** 1 unless given. */
  times?: number
}

export type InjectedFault = (Fault | { kind: 'log-addresses' | 'log-range' }) & { method: string; client: Client }

export type ProviderRelay = Server & {
  /** Every call, in the order of arrival. A batch gives one for each of its calls. */
  requests: Call[]
  faults: InjectedFault[]
  /**
   * Calls that arrived during a wait that the relay had asked for. One that is not a retry of the refused call may
   * have been on its way already.
   */
  early: (Call & { isRetry: boolean })[]
  /** Gives the next request that matches this fault, and no seeded one. A batch gets it as a whole. */
  once(match: Match, fault: Fault): void
  /** Changes rates and limits from now on. */
  set(options: RelayOptions): void
  /** Gives every backend all the blocks so far, such as those of a test's set-up. */
  catchUp(): Promise<void>
}

const HEAD_POLL_MS = 100

/**
 * The seed fixes the fault of each method's nth request. Only lag depends on the clock too, since backends catch up.
 *
 * @example
 * const relay = await startProviderRelay(chain.url, { seed: 1, ...allFaults })
 * relay.once({ method: 'eth_sendRawTransaction' }, { kind: 'lost-reply', as: 502 })
 */
export async function startProviderRelay(target: string, initial: RelayOptions = {}): Promise<ProviderRelay> {
  const options = { seed: 1, lagMs: 300, maxInARow: 3, ...initial }
  const ask = rpcCallerFor(target)
  const heads = trackHeads(ask)
  const requests: Call[] = []
  const faults: InjectedFault[] = []
  const early: ProviderRelay['early'] = []
  const scripts: (Match & { times: number; fault: Fault })[] = []
  const counts = new Map<string, number>()
  const inARow = new Map<string, number>()
  let burst: Fault[] = []
  let waits: { until: number; refused: string[] }[] = []

  const keyOf = ({ method, params }: Call): string => JSON.stringify([method, params])

  function record(calls: Call[]): void {
    requests.push(...calls)
    waits = waits.filter(({ until }) => performance.now() < until)
    if (waits.length === 0) return
    for (const call of calls)
      early.push({ ...call, isRetry: waits.some(({ refused }) => refused.includes(keyOf(call))) })
  }

  function scriptedFault(calls: Call[]): Fault | undefined {
    const script = scripts.find(
      ({ method, when, times }) => times > 0 && calls.some((call) => call.method === method && (when?.(call) ?? true)),
    )
    if (script) script.times--
    return script?.fault
  }

  async function seededFault(random: SeededRandom, method: string): Promise<Fault | undefined> {
    // Anvil's own methods come from the test, not from the code under test.
    if (/^(anvil|evm)_/.test(method)) return undefined
    const { newest, settled } = options.lag ? await heads.read(options.lagMs) : { newest: 0, settled: 0 }
    const streak = inARow.get(method) ?? 0
    inARow.set(method, 0)
    if (streak >= options.maxInARow) return undefined

    if (burst.length === 0) burst = drawBurst(random, options)
    const fault = burst.shift() ?? drawFault(random, method, options)
    if (!fault || (fault.kind === 'lag' && newest === settled)) return undefined
    inARow.set(method, streak + 1)
    return fault.kind === 'lag' ? { ...fault, blocks: Math.min(fault.blocks ?? 1, newest - settled) } : fault
  }

  async function answer(call: Call, client: Client, random: SeededRandom, fault?: Fault): Promise<Answer> {
    const { method } = call
    const refusal = await refuseLogs(ask, call, client, options)
    if (refusal) {
      faults.push({ kind: refusal.kind, method, client })
      return refusal.answer
    }
    const plain = await answerCall(ask, call, client, fault)
    if (fault?.kind === 'dialect') return translate(plain, client) ?? plain
    const translated = random.chance('dialect', options.dialects) && translate(plain, client)
    if (translated) faults.push({ kind: 'dialect', method, client })
    return translated || plain
  }

  async function handle(exchange: Exchange): Promise<void> {
    const { calls } = exchange
    record(calls)
    const method = calls[0]?.method ?? ''
    counts.set(method, (counts.get(method) ?? 0) + 1)
    const random = randomFor(options.seed, method, counts.get(method) ?? 0)
    const fault = scriptedFault(calls) ?? (await seededFault(random, method))
    const client = (fault && 'client' in fault && fault.client) || pickClient(random, options)
    if (fault) faults.push({ ...fault, method, client })

    if (fault?.kind === 'reply') return sendReply(exchange, fault.reply)
    if (fault?.kind === 'lost-request') return sendBreakage(exchange, fault.as)
    if (fault?.kind === 'rate-limit') {
      const seconds = fault.retryAfterSeconds
      // A timer may fire a moment early.
      if (seconds) waits.push({ until: performance.now() + seconds * 1_000 - 10, refused: calls.map(keyOf) })
      return sendRateLimit(exchange, fault.reply, seconds)
    }
    const answers: Answer[] = []
    for (const call of calls) answers.push(await answer(call, client, random, fault))
    return fault?.kind === 'lost-reply' ? sendBreakage(exchange, fault.as) : sendAnswers(exchange, answers)
  }

  await heads.catchUp()
  const server = await serve(async (incoming, response) => {
    try {
      const body = (await json(incoming)) as Call | Call[]
      await handle({ calls: [body].flat(), isBatch: Array.isArray(body), response })
    } catch {
      response.destroy()
    }
  })
  // Blocks that are mined between requests must age too.
  const poll = setInterval(() => options.lag && heads.read(options.lagMs).catch(() => {}), HEAD_POLL_MS).unref()

  return {
    url: server.url,
    requests,
    faults,
    early,
    once: (match, fault) => void scripts.push({ times: 1, ...match, fault }),
    set: (changes) => void Object.assign(options, changes),
    catchUp: heads.catchUp,
    stop: () => {
      clearInterval(poll)
      return server.stop()
    },
  }
}
