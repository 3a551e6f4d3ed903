import { describeError } from '../chain/rpc/rpc-error.js'
import { formatAmount } from '../common/decimals.js'
import { fund } from '../feeds/fundme/payments.js'
import { passTime } from './anvil-client.js'
import type { PriceSource } from './price-sources.js'
import type { Stage, Tour } from './tour.js'

/** Just past the FundMe's limit. */
const OUTAGE_SECONDS = 3_660

export const controlHints = [
  '1, 2 or 3              stop or start that oracle',
  'north, south or west   stop or start that price source; the nodes need two',
  'outage                 stop every oracle, skip an hour, and try to pay the FundMe',
  'restore                start all that is stopped',
  'fund                   pay the FundMe about $10',
]

/** Returns what carries out one typed line. It never throws. */
export function createControls(
  { owner, funder, oracles, say }: Stage,
  { fundMe }: Tour,
  sources: PriceSource[],
): (line: string) => Promise<void> {
  async function pay(): Promise<void> {
    // In coins, since a refused price cannot convert dollars, and it is the contract that should say no.
    const { amount } = await fund(funder, { address: fundMe, eth: '0.005' })
    say(`The FundMe accepted ${formatAmount(amount, 18)} ETH.`)
  }

  const commands = new Map<string, () => Promise<void>>([
    ['fund', pay],
    [
      'outage',
      async () => {
        await Promise.all(oracles.map((oracle) => oracle.stop()))
        await passTime(owner, OUTAGE_SECONDS)
        say('The oracles are stopped, and an hour has passed. Type "restore" to bring them back.')
        await pay()
      },
    ],
    [
      'restore',
      async () => {
        for (const source of sources) source.isUp = true
        for (const oracle of oracles) await oracle.start()
        say('Every oracle and source is running.')
      },
    ],
  ])
  for (const [i, oracle] of oracles.entries()) {
    commands.set(String(i + 1), async () => {
      await (oracle.isRunning() ? oracle.stop() : oracle.start())
      say(`${oracle.name} is ${oracle.isRunning() ? 'running' : 'stopped'}.`)
    })
  }
  for (const source of sources) {
    commands.set(source.name, async () => {
      source.isUp = !source.isUp
      say(`The source ${source.name} is ${source.isUp ? 'running' : 'stopped'}.`)
    })
  }

  return async (line) => {
    const command = commands.get(line.trim().toLowerCase())
    if (command) await command().catch((error: unknown) => say(describeError(error)))
    else if (line.trim() !== '') say(`Type one of: ${[...commands.keys()].sort().join(', ')}.`)
  }
}
