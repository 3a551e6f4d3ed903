// A guard whose primary has crashed through its floor refuses the secondary's older price. Every part says why.
import { beforeAll, expect, test } from 'vitest'
import { passTime } from '../dev/anvil-client.js'
import * as feedwright from '../index.js'
import { send, useChain } from './chain.js'
import { deployMock } from './feed-fixtures.js'
import { testSource } from './sources.js'
import { eventually, gather } from './streams.js'

const chain = useChain()
const WHY = /will not serve one feed's 2000, since its other feed answered 99.5, 1h.* later/
const why = expect.stringMatching(WHY)
let feed: string
let address: `0x${string}`

beforeAll(async () => {
  const { owner } = chain
  const [primary, secondary] = [await deployMock(owner), await deployMock(owner, { decimals: 18 })]
  const limits = { maxAge: '1h', minPrice: '100', secondary: { feed: secondary.address, maxAge: '25h' } }
  feed = (await feedwright.deployGuardedFeed(owner, { feed: primary.address, ...limits })).address
  address = (await feedwright.deployFundMe(owner, { feed, maxAge: '25h', minimumUsd: '5' })).address
  await passTime(owner, 3_600)
  await send(owner, primary, 'setMockPrice', 99_50000000n)
})

test('price, history and doctor', async () => {
  expect((await feedwright.readPrices(chain.owner, { feeds: [feed] })).prices).toMatchObject([
    { status: 'reverted', reason: why },
  ])
  await expect(feedwright.readHistory(chain.owner, { feed })).rejects.toThrow(WHY)
  const { verdict, checks } = await feedwright.diagnoseFeed(chain.owner, { feed })
  expect(verdict).toBe('failure')
  expect(checks).toContainEqual({ check: 'price', level: 'failure', message: why })
})

test('watch', async () => {
  const events = gather((signal) => feedwright.watchFeeds(chain.owner, { feeds: [feed], signal }))
  await eventually(() => expect(events).toMatchObject([{ type: 'fault', code: 'LaterAnswerDisagrees', reason: why }]))
})

test('a FundMe', async () => {
  const refusal = { status: 'refusing', code: 'LaterAnswerDisagrees', reason: why }
  expect(await feedwright.readFundMe(chain.owner, { address })).toMatchObject(refusal)
  await expect(feedwright.fund(chain.alice, { address, usd: '10' })).rejects.toThrow(WHY)
  await expect(feedwright.fund(chain.alice, { address, eth: '1' })).rejects.toMatchObject({
    code: 'LaterAnswerDisagrees',
    message: why,
  })
})

test('the monitor', async () => {
  const node = { rpc_urls: [chain.url], rules: { chain_stalled: false } }
  const prices = await testSource({ kind: 'feed', feeds: [feed], ...node })
  expect(await prices.poll()).toMatchObject([{ rule: 'bad_price', message: why }])
  const fundMe = await testSource({ kind: 'fundme', address, ...node })
  expect(await fundMe.poll()).toMatchObject([{ rule: 'refusing', message: why }])
})
