import {
  type Address,
  type Client,
  encodeDeployData,
  encodeFunctionData,
  getAddress,
  getContractAddress,
  type Hex,
  labelhash,
  namehash,
  toHex,
} from 'viem'
import { getTransactionCount, mine, setAutomine } from 'viem/actions'
import { feedProxyAbi, mockAggregatorAbi } from '../chain/generated/abis.js'
import { feedProxyBytecode, mockAggregatorBytecode } from '../chain/generated/bytecodes.js'
import { accountOf } from '../chain/write/write.js'
import { asAnvil } from '../dev/anvil-client.js'
import { deployLocalEns } from '../dev/local-ens.js'
import { registryAbi, resolverWritesAbi } from '../ens/abis.js'
import { setEnsOwner } from '../ens/write-name.js'

export type ManyFeed = { pair: string; name: string; address: Address; price: string }

type Transaction = { to?: Address; data: Hex }

/** Feed n is `Tn / USD` at a price of n + 1, behind a proxy of its own. */
export async function deployManyFeeds(owner: Client, count: number): Promise<ManyFeed[]> {
  const from = accountOf(owner).address
  const nonce = await getTransactionCount(owner, { address: from })
  const addressAt = (offset: number): Address => getAddress(getContractAddress({ from, nonce: BigInt(nonce + offset) }))
  const feeds = Array.from({ length: count }, (_, i) => ({
    pair: `T${i} / USD`,
    name: `t${i}-usd.data.eth`,
    address: addressAt(2 * i + 1),
    price: String(i + 1),
  }))
  await sendAll(
    owner,
    feeds.flatMap(({ pair, price }, i) => [
      {
        data: encodeDeployData({
          abi: mockAggregatorAbi,
          bytecode: mockAggregatorBytecode,
          args: [8, BigInt(price) * 10n ** 8n, pair],
        }),
      },
      { data: encodeDeployData({ abi: feedProxyAbi, bytecode: feedProxyBytecode, args: [addressAt(2 * i)] }) },
    ]),
  )
  return feeds
}

/** Deploys ENS, and gives each feed its name. */
export async function nameManyFeeds(owner: Client, feeds: readonly ManyFeed[]): Promise<void> {
  const from = accountOf(owner).address
  const { registry, resolver } = await deployLocalEns(owner)
  await setEnsOwner(owner, { name: 'data.eth', owner: from })
  await sendAll(
    owner,
    feeds.flatMap(({ name, address }) => {
      const args = [namehash('data.eth'), labelhash(name.replace('.data.eth', '')), from, resolver, 0n] as const
      return [
        { to: registry, data: encodeFunctionData({ abi: registryAbi, functionName: 'setSubnodeRecord', args }) },
        {
          to: resolver,
          data: encodeFunctionData({
            abi: resolverWritesAbi,
            functionName: 'setAddr',
            args: [namehash(name), address],
          }),
        },
      ]
    }),
  )
}

/** Many to a block, without the checks of `write`, which would take several times as long. */
async function sendAll(owner: Client, transactions: readonly Transaction[]): Promise<void> {
  const from = accountOf(owner).address
  const first = await getTransactionCount(owner, { address: from })
  const end = first + transactions.length
  await setAutomine(asAnvil(owner), false)
  for (const [i, transaction] of transactions.entries()) {
    // Without a nonce, anvil runs all that is pending to find one.
    const params = [{ from, ...transaction, nonce: toHex(first + i), gas: toHex(3e6), gasPrice: toHex(1e11) }]
    await owner.request({ method: 'eth_sendTransaction', params } as never)
  }
  while ((await getTransactionCount(owner, { address: from })) < end) await mine(asAnvil(owner), { blocks: 1 })
  await setAutomine(asAnvil(owner), true)
}
