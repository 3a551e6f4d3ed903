import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Log } from '../common/log.js'
import { type Monitor, startMonitor } from '../monitor/start-monitor.js'
import type { LocalOracle } from './local-oracles.js'
import type { Tour } from './tour.js'

type Parameters = { folder: string; rpcUrl: string; tour: Tour; oracles: LocalOracle[]; log: Log }

/** A real monitor of everything that `dev` runs, with thresholds short enough to raise an alert within seconds. */
export async function startLocalMonitor({ folder, rpcUrl, tour, oracles, log }: Parameters): Promise<Monitor> {
  const source = (kind: string, name: string, rest: string): string =>
    `[[source]]\nkind = "${kind}"\nname = "${name}"\nchain = "local"\nperiod = "2s"\n${rest}\n`
  const onChain = `rpc_urls = ["${rpcUrl}"]`
  const config = join(folder, 'monitor.toml')
  await writeFile(
    config,
    [
      source('evm-node', 'anvil', `url = "${rpcUrl}"`),
      source('feed', 'prices', `${onChain}\ndirectory = "none"\nfeeds = [{ feed = "ETH/USD", max_age = "1h" }]`),
      source('chainlink-contracts', 'rounds', `${onChain}\ncontracts = ["${tour.feed}"]`),
      source('fundme', 'fundme', `${onChain}\naddress = "${tour.fundMe}"`),
      ...oracles.map(({ name, url }) =>
        source('chainlink-node', name, `url = "${url}/metrics"\nrules.down = { warning = "2s", critical = "20s" }`),
      ),
      '[[channel]]\nkind = "console"\n',
    ].join('\n'),
  )
  return startMonitor({ config, dataDir: folder, log })
}
