import { describeError } from '../chain/rpc/rpc-error.js'
import { formatAmount } from '../common/decimals.js'
import { fund } from '../feeds/fundme/payments.js'
import { passTime } from './anvil-client.js'
import type { PriceSource } from './price-sources.js'
import type { LocalStack, Tour } from './tour.js'

/** Just past the FundMe's limit. */
const OUTAGE_SECONDS = 3_660

export const controlHints = [
  '1, 2 or 3              stop or start that oracle',
  'north, south or west   stop or start that price source; the nodes need two',
  'outage                 stop every oracle, skip an hour, and try to pay the FundMe',
  'restore                restart every stopped oracle and source',
  'fund                   pay the FundMe about $10',
]

/** Returns the handler for a typed line. The handler never throws. */
export function createControls(
  { owner, funder, oracles, print }: LocalStack,
  { fundMe }: Tour,
  sources: PriceSource[],
): (line: string) => Promise<void> {
  async function pay(): Promise<void> {
    // In ETH, since converting USD fails on a stale price, and the refusal should come from the contract.
    const { amount } = await fund(funder, { address: fundMe, eth: '0.005' })
    print(`The FundMe accepted ${formatAmount(amount, 18)} ETH.`)
  }

  const commands = new Map<string, () => Promise<void>>([
    ['fund', pay],
    [
      'outage',
      async () => {
        await Promise.all(oracles.map((oracle) => oracle.stop()))
        await passTime(owner, OUTAGE_SECONDS)
        print('The oracles are stopped, and an hour has passed. Type "restore" to bring them back.')
        await pay()
      },
    ],
    [
      'restore',
      async () => {
        for (const source of sources) source.isUp = true
        for (const oracle of oracles) await oracle.start()
        print('Every oracle and source is running.')
      },
    ],
  ])
  for (const [i, oracle] of oracles.entries()) {
    commands.set(String(i + 1), async () => {
      await (oracle.isRunning() ? oracle.stop() : oracle.start())
      print(`${oracle.name} is ${oracle.isRunning() ? 'running' : 'stopped'}.`)
    })
  }
  for (const source of sources) {
    commands.set(source.name, async () => {
      source.isUp = !source.isUp
      print(`The source ${source.name} is ${source.isUp ? 'running' : 'stopped'}.`)
    })
  }

  return async (line) => {
    const command = commands.get(line.trim().toLowerCase())
    if (command) await command().catch((error: unknown) => print(describeError(error)))
    else if (line.trim() !== '') print(`Type one of: ${[...commands.keys()].sort().join(', ')}.`)
  }
}
