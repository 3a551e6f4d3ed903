import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Abi, Address, Client, Hex, TransactionReceipt } from 'viem'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { accountOf, deploy, write } from '../chain/write/write.js'
import { startAnvil } from '../dev/anvil.js'
import { connectAccounts } from '../dev/anvil-client.js'
import { root } from '../toolchain/shell.mjs'

export type Actor = Client & { address: Address }

export type TestChain = {
  url: string
  /** Anvil's ten funded accounts, of which the first three also have names. */
  actors: Actor[]
  owner: Actor
  alice: Actor
  bob: Actor
  stop(): Promise<void>
}

export async function startChain(...args: string[]): Promise<TestChain> {
  const { url, stop } = await startAnvil({ args })
  const actors = (await connectAccounts(url, 10)).map((client) =>
    Object.assign(client, { address: accountOf(client).address }),
  )
  const [owner, alice, bob] = actors as [Actor, Actor, Actor]
  return { url, actors, owner, alice, bob, stop }
}

/** One anvil for all the tests of a file. Its fields are set once they start. */
export function useChain(...args: string[]): TestChain {
  const chain = {} as TestChain
  beforeAll(async () => {
    Object.assign(chain, await startChain(...args))
  })
  afterAll(() => chain.stop())
  return chain
}

/** An anvil for the running test alone. */
export async function ownChain(...args: string[]): Promise<TestChain> {
  const chain = await startChain(...args)
  onTestFinished(chain.stop)
  return chain
}

export type Contract = { address: Address; abi: Abi }

/** Deploys Chainlink's or ENS's own bytecode, from cache/reference. */
export async function deployReference(client: Client, name: string, ...args: unknown[]): Promise<Contract> {
  const artifact: { abi: Abi; bytecode: Hex } = JSON.parse(
    readFileSync(join(root, `cache/reference/${name}.json`), 'utf8'),
  )
  const { address } = await deploy(client, { name, ...artifact, args }, {})
  return { address, abi: artifact.abi }
}

export function send(
  client: Client,
  contract: Contract,
  functionName: string,
  ...args: unknown[]
): Promise<TransactionReceipt> {
  return write(client, { action: functionName, ...contract, functionName, args }, {})
}
