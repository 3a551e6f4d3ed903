import { setTimeout as sleep } from 'node:timers/promises'
import type { Client } from 'viem'
import { accountOf } from '../chain/write.js'
import { FeedwrightError } from '../common/errors.js'
import { type Anvil, startAnvil } from './anvil.js'
import { connectAccounts } from './anvil-client.js'
import { runTour, SILENCE_SECONDS, type Stage, type Tour } from './tour.js'

const USUAL_PORT = 8545
const HEARTBEAT_MS = 30_000

export type RunDevParameters = {
  /** Ends after the tour. */
  once?: boolean
  port?: number
  /** How the user calls the command line, for the hints. */
  invocation: string
  say(line: string): void
  signal: AbortSignal
}

/** Runs the tour on a new local chain, and keeps the feed alive until `signal` aborts. */
export async function runDev({ once, port, invocation, say, signal }: RunDevParameters): Promise<void> {
  const anvil = await startChain(port ?? (once ? 0 : undefined))
  const stop = (): Promise<void> => anvil.stop()
  signal.addEventListener('abort', stop)
  try {
    say(`Chain     anvil at ${anvil.url}`)
    const [owner, funder, ...oracles] = (await connectAccounts(anvil.url, 5)) as [Client, Client, ...Client[]]
    const stage = { owner, funder, oracles, say }
    const tour = await runTour(stage)
    if (once) return

    sayHints(stage, tour, invocation, anvil.url)
    while (await Promise.race([sleep(HEARTBEAT_MS, true, { signal }), anvil.ended.then(() => false)])) {
      await tour.publishPrice()
    }
    throw new FeedwrightError('no-anvil', 'anvil has stopped.')
  } catch (error) {
    if (!signal.aborted) throw error
  } finally {
    await stop()
  }
}

async function startChain(port: number | undefined): Promise<Anvil> {
  // The chain starts in the past, so that the tour's wait brings its clock to the present.
  const args = ['--timestamp', String(Math.floor(Date.now() / 1000) - SILENCE_SECONDS)]
  try {
    return await startAnvil({ port: port ?? USUAL_PORT, args })
  } catch (error) {
    if (port !== undefined || !(error instanceof FeedwrightError) || error.code !== 'port-in-use') throw error
    return startAnvil({ args })
  }
}

function sayHints({ owner, funder, say }: Stage, { fundMe }: Tour, invocation: string, url: string): void {
  const as = (client: Client): string => `--unlocked --from ${accountOf(client).address}`
  const hints = [
    'price ETH/USD',
    'feed status ETH/USD',
    `fundme fund ${fundMe} --usd 25 ${as(funder)}`,
    `fundme status ${fundMe}`,
    `fundme withdraw ${fundMe} ${as(owner)}`,
  ]
  say('')
  say('The chain stays up until you press Ctrl-C. In another terminal, try:')
  say('')
  say(`  export ETH_RPC_URL=${url}`)
  for (const hint of hints) say(`  ${invocation} ${hint}`)
}
