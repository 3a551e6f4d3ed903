import { appendFileSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Client } from 'viem'
import { mine } from 'viem/actions'
import { accountOf } from '../chain/write.js'
import { FeedwrightError } from '../common/errors.js'
import { createLog } from '../common/log.js'
import { readFeedStatus } from '../feeds/flux-rounds.js'
import { type Anvil, startAnvil } from './anvil.js'
import { asAnvil, connectAccounts } from './anvil-client.js'
import { createLocalOracles } from './local-oracles.js'
import { servePriceSources } from './price-sources.js'
import { runTour, SILENCE_SECONDS, type Stage, type Tour, untilRoundIsFull } from './tour.js'

const USUAL_PORT = 8545
const BLOCK_MS = 3_000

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
  signal.addEventListener('abort', anvil.stop)
  const cleanUps: (() => Promise<unknown>)[] = [anvil.stop]
  try {
    say(`Chain     anvil at ${anvil.url}`)
    const folder = await mkdtemp(join(tmpdir(), 'feedwright-dev-'))
    cleanUps.push(() => rm(folder, { recursive: true, force: true }))
    const log = createLog('info', (line) => appendFileSync(join(folder, 'log.jsonl'), line))
    const { sources, drift, close } = await servePriceSources(log)
    cleanUps.push(close)

    const [owner, funder] = (await connectAccounts(anvil.url, 2)) as [Client, Client]
    const stage = { owner, funder, say, ...(await createLocalOracles({ client: owner, folder, sources, log })) }
    cleanUps.push(...stage.oracles.map(({ stop }) => stop))
    const tour = await runTour(stage)
    if (once) return

    const lastRound = Number((await readFeedStatus(owner, tour)).latest?.roundId)
    for (const oracle of stage.oracles) await oracle.start()
    await untilRoundIsFull(owner, tour.feed, lastRound)
    sayHints(stage, tour, invocation, anvil.url)
    // Without blocks the chain's clock stands still, and no price grows old.
    while (await Promise.race([sleep(BLOCK_MS, true, { signal }), anvil.ended.then(() => false)])) {
      drift()
      await mine(asAnvil(owner), { blocks: 1 })
    }
    throw new FeedwrightError('no-anvil', 'anvil has stopped.')
  } catch (error) {
    if (!signal.aborted) throw error
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp()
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

function sayHints({ owner, funder, oracles, say }: Stage, { fundMe }: Tour, invocation: string, url: string): void {
  const as = (client: Client): string => `--unlocked --from ${accountOf(client).address}`
  const hints = [
    'price ETH/USD',
    'feed status ETH/USD',
    `job runs --data-dir ${oracles[0]?.dataDir}`,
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
