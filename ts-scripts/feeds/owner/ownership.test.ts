import { encodeFunctionData } from 'viem'
import { expect, test } from 'vitest'
import { useChain } from '../../testing/chain.js'
import { deploySafe } from '../../testing/safe.js'
import { createFeed } from '../flux/create-feed.js'
import { ownedAbi, readOwned } from './owned.js'
import { transferOwnership } from './transfer-ownership.js'

const chain = useChain()
test('a Safe accepts a feed', async () => {
  const safe = await deploySafe(chain.owner)
  const { address, aggregator } = await createFeed(chain.owner, { pair: 'ETH/USD', oracles: [chain.alice.address] })
  const offer = await transferOwnership(chain.owner, { address, newOwner: safe.address })
  expect(offer.newOwner.safe.threshold).toBe(2)
  const data = encodeFunctionData({ abi: ownedAbi, functionName: 'acceptOwnership' })
  await safe.execute([address, aggregator].map((to) => ({ to, data })))
  expect(await readOwned(chain.owner, aggregator)).toMatchObject({ owner: safe.address })
})
