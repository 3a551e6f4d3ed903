import { mkdir, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type Address, type Client, parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAccount } from 'viem/accounts'
import { setBalance } from 'viem/actions'
import type { Log } from '../common/log.js'
import { defaultChainConfig, readNodeConfig } from '../node/config.js'
import { type RunningNode, startNode } from '../node/start-node.js'
import { nodeRoutes } from '../web/node-routes.js'
import { listen, type Server } from '../web/server.js'
import { asAnvil } from './anvil-client.js'
import type { PriceSource } from './price-sources.js'

const ORACLE_COUNT = 3

export type LocalOracle = {
  name: string
  address: Address
  dataDir: string
  /** Where it serves its metrics, once it has been started. */
  readonly url: string | undefined
  isRunning(): boolean
  start(): Promise<void>
  stop(): Promise<void>
}

export type LocalOracles = {
  oracles: LocalOracle[]
  /** Writes the job that they all run. */
  writeJob(aggregator: Address): Promise<void>
}

type Parameters = { client: Client; folder: string; sources: PriceSource[]; log: Log }

/** Three real nodes, each with its own state and a key that lasts as long as this process. */
export async function createLocalOracles({ client, folder, sources, log }: Parameters): Promise<LocalOracles> {
  const jobs = join(folder, 'jobs')
  await mkdir(jobs)
  const config = {
    ...(await readNodeConfig()),
    chain: [{ ...defaultChainConfig(client.chain?.id ?? 0), poll_interval: 250 }],
  }

  const oracles: LocalOracle[] = []
  for (let number = 1; number <= ORACLE_COUNT; number++) {
    const account = privateKeyToAccount(generatePrivateKey())
    await setBalance(asAnvil(client), { address: account.address, value: parseEther('1000') })
    const dataDir = join(folder, `oracle-${number}`)
    let running: { node: RunningNode; server: Server } | undefined
    let url: string | undefined
    oracles.push({
      name: `oracle-${number}`,
      address: account.address,
      dataDir,
      get url() {
        return url
      },
      isRunning: () => running !== undefined,
      async start() {
        if (running) return
        const server = await listen({ host: '127.0.0.1', port: url ? Number(new URL(url).port) : 0 }, log)
        running = { server, node: await startNode({ ...client, account }, { jobs, dataDir, config, log }) }
        server.serve(nodeRoutes(running.node))
        url = server.url
      },
      async stop() {
        const stopping = running
        running = undefined
        await stopping?.server.close()
        await stopping?.node.stop()
      },
    })
  }
  return { oracles, writeJob: (aggregator) => writeFile(join(jobs, 'eth-usd.toml'), specFor(aggregator, sources)) }
}

function specFor(aggregator: Address, sources: PriceSource[]): string {
  const branches = sources.map(
    ({ name, url, path }) =>
      `${name} [type=http url="${url}"]; ${name}_price [type=jsonparse path="${path}"]; ${name} -> ${name}_price -> median`,
  )
  return `type = "fluxmonitor"
schemaVersion = 1
name = "eth-usd"
contractAddress = "${aggregator}"
threshold = 0.1
pollTimerPeriod = "2s"
idleTimerPeriod = "30s"
observationSource = '''
${branches.join('\n')}
median [type=median allowedFaults=1]; scale [type=multiply times=100000000]; median -> scale
'''
`
}
