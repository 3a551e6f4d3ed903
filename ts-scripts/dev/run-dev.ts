import { appendFileSync, existsSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Client } from 'viem'
import { mine } from 'viem/actions'
import { accountOf } from '../chain/write/write.js'
import { FeedwrightError } from '../common/errors.js'
import { limitTo } from '../common/limit.js'
import { createLog, type Log } from '../common/log.js'
import { createFeed } from '../feeds/flux/create-feed.js'
import { readFeedStatus } from '../feeds/flux/rounds.js'
import { fund } from '../feeds/fundme/payments.js'
import { withNodeStore } from '../node/status.js'
import { parseListenAddress } from '../web/address.js'
import { accessFor, type DashboardOptions } from '../web/dashboard/access.js'
import { monitorParts } from '../web/dashboard/monitor-parts.js'
import { dashboardRoutes, type WatchedNode } from '../web/dashboard/routes.js'
import { listen } from '../web/server.js'
import { practiceFeed, RPC_PORT, WEB_PORT } from './addresses.js'
import { startAnvil } from './anvil.js'
import { asAnvil, connectAccounts } from './anvil-client.js'
import { controlHints, createControls } from './controls.js'
import { pointName } from './local-ens.js'
import { startLocalMonitor } from './local-monitor.js'
import { createLocalOracles } from './local-oracles.js'
import { createPriceSources } from './price-sources.js'
import { runTour, SILENCE_SECONDS, type Stage, type Tour, untilRoundIsFull } from './tour.js'

const BLOCK_MS = 3_000
const EXAMPLE = 'ts-scripts/examples/read-price.ts'

export type RunDevParameters = DashboardOptions & {
  /** Ends after the tour. */
  once?: boolean
  port?: number
  /** The dashboard's address. */
  listen?: string
  /** How the user calls the command line, for the hints. */
  invocation: string
  say(line: string): void
  /** What the user types. */
  input: NodeJS.ReadableStream
  signal: AbortSignal
}

/** Runs the tour on a new local chain, and then the whole stack until `signal` aborts. */
export async function runDev(parameters: RunDevParameters): Promise<void> {
  const { once, say, signal } = parameters
  const address = parameters.listen === undefined ? undefined : parseListenAddress(parameters.listen)
  const host = address?.host ?? '127.0.0.1'
  const access = accessFor(host, parameters)
  const onPort = <T>(given: number | undefined, usual: number, open: (port: number) => Promise<T>): Promise<T> =>
    given !== undefined || once ? open(given ?? 0) : onUsualPort(usual, open, say)

  // The chain starts in the past, so that the tour's wait brings its clock to the present.
  const args = ['--timestamp', String(Math.floor(Date.now() / 1000) - SILENCE_SECONDS)]
  const anvil = await onPort(parameters.port, RPC_PORT, (port) => startAnvil({ port, args }))
  signal.addEventListener('abort', anvil.stop)
  const cleanUps: (() => unknown)[] = [anvil.stop]
  try {
    say(`Chain     anvil at ${anvil.url}`)
    const folder = await mkdtemp(join(tmpdir(), 'feedwright-dev-'))
    cleanUps.push(() => rm(folder, { recursive: true, force: true }))
    const log = logIn(folder)
    const server = await onPort(address?.port, WEB_PORT, (port) => listen({ host, port }, log))
    cleanUps.push(server.close)
    const { routes, sources, drift } = createPriceSources(server.url)
    server.serve(routes)

    const accounts = await connectAccounts(anvil.url, 10)
    const [owner, funder] = accounts as [Client, Client]
    const stage = { owner, funder, say, ...(await createLocalOracles({ client: owner, folder, sources, log })) }
    const { oracles } = stage
    cleanUps.push(...oracles.map(({ stop }) => stop))
    const tour = await runTour(stage)
    if (once) return

    await reopen(stage, tour, accounts)
    const monitor = await startLocalMonitor({ folder, rpcUrl: anvil.url, tour, oracles, log })
    cleanUps.push(monitor.stop)
    const nodes = oracles.map(
      ({ name, dataDir }): WatchedNode => ({ name, withDb: (query) => withNodeStore({ dataDir }, query) }),
    )
    server.serve(routes, dashboardRoutes({ ...monitorParts(monitor), title: 'Local stack', nodes }, access))

    const obey = createControls(stage, tour, sources)
    const inTurn = limitTo(1)
    const lines = createInterface({ input: parameters.input, terminal: false }).on('line', (line) =>
      inTurn(() => obey(line)),
    )
    cleanUps.push(() => inTurn(async () => lines.close()))
    sayHints(stage, tour, parameters.invocation, anvil.url, server.url)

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

async function onUsualPort<T>(port: number, open: (port: number) => Promise<T>, say: Stage['say']): Promise<T> {
  try {
    return await open(port)
  } catch (error) {
    if (!(error instanceof FeedwrightError) || error.code !== 'port-in-use') throw error
    say(`Port ${port} is in use, so this takes another. The files of "init" name ${port}.`)
    return open(0)
  }
}

function logIn(folder: string): Log {
  return createLog('warn', (line) => {
    try {
      appendFileSync(join(folder, 'log.jsonl'), line)
    } catch {
      // A last line can come after the folder has gone.
    }
  })
}

/** Brings the feed back after the tour, and gives the user something to look at and something to do. */
async function reopen(
  { owner, funder, oracles }: Stage,
  { feed, fundMe, ens }: Tour,
  accounts: Client[],
): Promise<void> {
  const lastRound = Number((await readFeedStatus(owner, { feed })).latest?.roundId)
  for (const oracle of oracles) await oracle.start()
  await untilRoundIsFull(owner, feed, lastRound)
  await fund(funder, { address: fundMe, usd: '25' })

  const { pair, ownerIndex, oracle } = practiceFeed()
  const { address } = await createFeed(accounts[ownerIndex] as Client, { pair, oracles: [oracle] })
  await pointName(owner, ens, 'btc-usd.data.eth', address)
}

function sayHints(
  { owner, funder, oracles, say }: Stage,
  { fundMe }: Tour,
  invocation: string,
  rpcUrl: string,
  pageUrl: string,
): void {
  const as = (client: Client): string => `--unlocked --from ${accountOf(client).address}`
  const hints = [
    'price ETH/USD',
    'feed status ETH/USD',
    `job runs --data-dir ${oracles[0]?.dataDir}`,
    `fundme fund ${fundMe} --usd 25 ${as(funder)}`,
    `fundme withdraw ${fundMe} ${as(owner)}`,
  ]
  const lines = [
    '',
    'It stays up until you press Ctrl-C. In another terminal, try:',
    '',
    `  export ETH_RPC_URL=${rpcUrl}`,
    ...hints.map((hint) => `  ${invocation} ${hint}`),
    // An installed package has no examples.
    ...(existsSync(EXAMPLE) ? [`  npx tsx ${EXAMPLE} ETH/USD`] : []),
    '',
    'To see an alert come, type one of these here and press Enter:',
    '',
    ...controlHints.map((hint) => `  ${hint}`),
    '',
    `Dashboard ${pageUrl}`,
  ]
  for (const line of lines) say(line)
}
