import { startAnvil } from '../dev/anvil.js'
import { connectAccounts } from '../dev/anvil-client.js'
import { deployManyFeeds, type ManyFeed, nameManyFeeds } from '../testing/many-feeds.js'
import { serveRpcProxy } from '../testing/servers.js'
import type { Measurement } from './measurement.js'
import { CLI, medianTimes, outputOf } from './timing.js'

const FEEDS = 100
const DELAY_MS = 20

export async function measureQuery(): Promise<Measurement[]> {
  return [...(await measurePrice()), await measureHelp()]
}

async function measurePrice(): Promise<Measurement[]> {
  const anvil = await startAnvil()
  const node = await serveRpcProxy(anvil.url, { delayMs: DELAY_MS })
  try {
    const [owner] = await connectAccounts(anvil.url, 1)
    if (!owner) throw new Error('anvil has no account.')
    const feeds = await deployManyFeeds(owner, FEEDS)
    await nameManyFeeds(owner, feeds)

    const price = (key: 'address' | 'pair') => async () => {
      const args = ['price', ...feeds.map((feed) => feed[key]), '--rpc-url', node.url, '--json']
      const read: { answer: string }[] = JSON.parse(await outputOf(process.execPath, CLI, ...args))
      checkAnswers(
        feeds,
        read.map(({ answer }) => answer),
      )
    }
    const castLoop = async (): Promise<void> => {
      const answers: string[] = []
      for (const { address } of feeds) {
        const signature = 'latestRoundData()(uint80,int256,uint256,uint256,uint80)'
        const output = await outputOf('cast', 'call', address, signature, '--rpc-url', node.url)
        answers.push(/\n(\d+)/.exec(output)?.[1] ?? '')
      }
      checkAnswers(feeds, answers)
    }

    const [byAddress = 0, byPair = 0, peer = 0] = await medianTimes(3, price('address'), price('pair'), castLoop)
    const against = { unit: 'ms', peer, peerName: 'a loop of cast call, by address', maxRatio: 1 / 3 }
    return [
      { work: `price, ${FEEDS} addresses`, ours: byAddress, ...against },
      { work: `price, ${FEEDS} pairs through ENS`, ours: byPair, ...against },
    ]
  } finally {
    await node.stop()
    await anvil.stop()
  }
}

function checkAnswers(feeds: readonly ManyFeed[], answers: string[]): void {
  if (feeds.some(({ price }, i) => answers[i] !== `${price}00000000`)) throw new Error('A measured read was wrong.')
}

async function measureHelp(): Promise<Measurement> {
  const [ours = 0, peer = 0] = await medianTimes(
    21,
    () => outputOf(process.execPath, CLI, '--help'),
    () => outputOf(process.execPath, '-e', ''),
  )
  return { work: 'feedwright --help', unit: 'ms', ours, peer, peerName: "node -e ''", maxRatio: 3 }
}
