import { appendFileSync, existsSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import type { Client } from 'viem'
import { mine } from 'viem/actions'
import { accountOf } from '../chain/write/write.js'
import { FeedwrightError } from '../common/errors.js'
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
import { BENEFICIARY_INDEX, CAMPAIGN_PATH, campaignRoutes } from './local-campaign.js'
import { pointName } from './local-ens.js'
import { startLocalMonitor } from './local-monitor.js'
import { createLocalOracles } from './local-oracles.js'
import { createPriceSources } from './price-sources.js'
import { type LocalStack, runTour, STALE_SECONDS, type Tour, waitForFullRound } from './tour.js'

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
  print(line: string): void
  /** What the user types. */
  input: NodeJS.ReadableStream
  signal: AbortSignal
}

/** Runs the tour on a new local chain, and then the whole stack until `signal` aborts. */
export async function runDev(parameters: RunDevParameters): Promise<void> {
  const { once, print, signal } = parameters
  const address = parameters.listen === undefined ? undefined : parseListenAddress(parameters.listen)
  const host = address?.host ?? '127.0.0.1'
  const access = accessFor(host, parameters)
  const onPort = <T>(given: number | undefined, defaultPort: number, open: (port: number) => Promise<T>): Promise<T> =>
    given !== undefined || once ? open(given ?? 0) : onDefaultPort(defaultPort, open, print)

  // The chain starts in the past, so that the tour's wait brings its clock to the present.
  const args = ['--timestamp', String(Math.floor(Date.now() / 1000) - STALE_SECONDS)]
  const anvil = await onPort(parameters.port, RPC_PORT, (port) => startAnvil({ port, args }))
  signal.addEventListener('abort', anvil.stop)
  const cleanups: (() => unknown)[] = [anvil.stop]
  try {
    print(`Chain     anvil at ${anvil.url}`)
    const folder = await mkdtemp(join(tmpdir(), 'feedwright-dev-'))
    cleanups.push(() => rm(folder, { recursive: true, force: true }))
    const log = createFileLog(folder)
    const server = await onPort(address?.port, WEB_PORT, (port) => listen({ host, port }, log))
    cleanups.push(server.close)
    const { routes, sources, drift } = createPriceSources(server.url)
    server.serve(routes)

    const accounts = await connectAccounts(anvil.url, 10)
    const [owner, funder] = accounts as [Client, Client]
    const stack = {
      accounts,
      owner,
      funder,
      print,
      ...(await createLocalOracles({ client: owner, folder, sources, log })),
    }
    const { oracles } = stack
    cleanups.push(...oracles.map(({ stop }) => stop))
    const tour = await runTour(stack, once ? undefined : server.url + CAMPAIGN_PATH)
    if (once) return

    await resumeAfterTour(stack, tour)
    const monitor = await startLocalMonitor({ folder, rpcUrl: anvil.url, tour, oracles, log })
    cleanups.push(monitor.stop)
    const nodes = oracles.map(
      ({ name, dataDir }): WatchedNode => ({ name, withDb: (query) => withNodeStore({ dataDir }, query) }),
    )
    const beneficiary = accounts[BENEFICIARY_INDEX] as Client
    const page = await campaignRoutes({ address: tour.campaign, funder, beneficiary, rpcUrl: anvil.url, access })
    server.serve(routes, page, dashboardRoutes({ ...monitorParts(monitor), title: 'Local stack', nodes }, access))

    const handleLine = createControls(stack, tour, sources)
    const serially = pLimit(1)
    const lines = createInterface({ input: parameters.input, terminal: false }).on('line', (line) =>
      serially(() => handleLine(line)),
    )
    cleanups.push(() => serially(async () => lines.close()))
    printHints(stack, tour, parameters.invocation, anvil.url, server.url)

    // Without blocks the chain's clock stops, and no price goes stale.
    while (await Promise.race([sleep(BLOCK_MS, true, { signal }), anvil.ended.then(() => false)])) {
      drift()
      await mine(asAnvil(owner), { blocks: 1 })
    }
    throw new FeedwrightError('no-anvil', 'anvil has stopped.')
  } catch (error) {
    if (!signal.aborted) throw error
  } finally {
    for (const cleanup of cleanups.reverse()) await cleanup()
  }
}

async function onDefaultPort<T>(
  port: number,
  open: (port: number) => Promise<T>,
  print: LocalStack['print'],
): Promise<T> {
  try {
    return await open(port)
  } catch (error) {
    if (!(error instanceof FeedwrightError) || error.code !== 'port-in-use') throw error
    print(`Port ${port} is in use, so a free port is used instead. The files that "init" writes expect ${port}.`)
    return open(0)
  }
}

function createFileLog(folder: string): Log {
  return createLog('warn', (line) => {
    try {
      appendFileSync(join(folder, 'log.jsonl'), line)
    } catch {
      // A last line may be logged after the folder is removed.
    }
  })
}

/** Restarts the oracles, funds the FundMe again, and creates the feed that the user's own node can serve. */
async function resumeAfterTour(
  { accounts, owner, funder, oracles }: LocalStack,
  { feed, fundMe, ens }: Tour,
): Promise<void> {
  const lastRound = Number((await readFeedStatus(owner, { feed })).latest?.roundId)
  for (const oracle of oracles) await oracle.start()
  await waitForFullRound(owner, feed, lastRound)
  await fund(funder, { address: fundMe, usd: '25' })

  const { pair, ownerIndex, oracle } = practiceFeed()
  const { address } = await createFeed(accounts[ownerIndex] as Client, { pair, oracles: [oracle] })
  await pointName(owner, ens, 'btc-usd.data.eth', address)
}

function printHints(
  { owner, funder, oracles, print }: LocalStack,
  { fundMe, campaign }: Tour,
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
    `campaign status ${campaign}`,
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
    'To trigger an alert, type one of these here and press Enter:',
    '',
    ...controlHints.map((hint) => `  ${hint}`),
    '',
    `Pay       ${pageUrl}${CAMPAIGN_PATH} (the campaign's page; it needs no wallet)`,
    `Dashboard ${pageUrl}`,
  ]
  for (const line of lines) print(line)
}
