// A real Safe 1.4.1, from the artifacts of @safe-global/safe-contracts.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  type Abi,
  type Address,
  type Client,
  concatHex,
  encodeFunctionData,
  encodePacked,
  type Hex,
  isAddress,
  isHex,
  keccak256,
  type LocalAccount,
  parseEventLogs,
  size,
  stringToHex,
  type TransactionReceipt,
  zeroAddress,
} from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { getChainId, readContract } from 'viem/actions'
import { deploy } from '../chain/write/write.js'
import { root } from '../toolchain/shell.mjs'
import { type Contract, send } from './chain.js'

const ARTIFACTS = join(root, 'node_modules/@safe-global/safe-contracts/build/artifacts/contracts')
const [CALL, DELEGATE_CALL] = [0, 1]

export type SafeCall = { to: Address; value?: string | bigint; data: Hex }
export type SafeBatch = { chainId: string; transactions: readonly SafeCall[] }

/** The contracts that all Safes of a chain share. */
export type SafeContracts = Record<'singleton' | 'factory' | 'fallbackHandler' | 'multiSend', Contract>

export type TestSafe = Contract & {
  signers: LocalAccount[]
  shared: SafeContracts
  /** Signs the calls with as many signers as the Safe needs, or with `signatures` of them, and executes them. */
  execute(calls: readonly SafeCall[], signatures?: number): Promise<TransactionReceipt>
  /** Executes a Transaction Builder batch, or the file that holds one. */
  executeBatch(batch: string | SafeBatch): Promise<TransactionReceipt>
  /** Calls one function as the Safe. */
  send(contract: Contract, functionName: string, ...args: unknown[]): Promise<TransactionReceipt>
}

async function deployArtifact(client: Client, folder: string, name: string): Promise<Contract> {
  const path = join(ARTIFACTS, folder, `${name}.sol/${name}.json`)
  const { abi, bytecode }: { abi: Abi; bytecode: Hex } = JSON.parse(readFileSync(path, 'utf8'))
  return { abi, address: (await deploy(client, { name, abi, bytecode, args: [] }, {})).address }
}

export async function deploySafeContracts(client: Client): Promise<SafeContracts> {
  return {
    singleton: await deployArtifact(client, '', 'Safe'),
    factory: await deployArtifact(client, 'proxies', 'SafeProxyFactory'),
    fallbackHandler: await deployArtifact(client, 'handler', 'CompatibilityFallbackHandler'),
    multiSend: await deployArtifact(client, 'libraries', 'MultiSendCallOnly'),
  }
}

let safeCount = 0

/**
 * Deploys a Safe whose signers are new keys without funds. `client` pays for it, and relays its transactions.
 * @param shared Another Safe's `shared`, to save deploying those contracts again.
 */
export async function deploySafe(
  client: Client,
  { threshold = 2, signerCount = 3, shared }: { threshold?: number; signerCount?: number; shared?: SafeContracts } = {},
): Promise<TestSafe> {
  const contracts = shared ?? (await deploySafeContracts(client))
  const { singleton, factory, fallbackHandler, multiSend } = contracts
  const salt = ++safeCount
  // A Safe takes signatures in the order of their signers' addresses.
  const signers = Array.from({ length: signerCount }, (_, i) =>
    privateKeyToAccount(keccak256(stringToHex(`signer ${i} of Safe ${salt}`))),
  ).sort((a, b) => (BigInt(a.address) < BigInt(b.address) ? -1 : 1))

  const owners = signers.map(({ address }) => address)
  const args = [owners, threshold, zeroAddress, '0x', fallbackHandler.address, zeroAddress, 0, zeroAddress]
  const setup = encodeFunctionData({ abi: singleton.abi, functionName: 'setup', args })
  const { logs } = await send(client, factory, 'createProxyWithNonce', singleton.address, setup, salt)
  const [created] = parseEventLogs({ abi: factory.abi, eventName: 'ProxyCreation', logs })
  const safe = { address: (created as unknown as { args: { proxy: Address } }).args.proxy, abi: singleton.abi }

  const execute: TestSafe['execute'] = async (calls, count = threshold) => {
    // With no gas figures, a call that fails reverts the whole transaction.
    const fields = [...asOneCall(calls, multiSend), 0, 0, 0, zeroAddress, zeroAddress]
    const nonce = await readContract(client, { ...safe, functionName: 'nonce' })
    const hash = await readContract(client, { ...safe, functionName: 'getTransactionHash', args: [...fields, nonce] })
    const signatures = await Promise.all(signers.slice(0, count).map((signer) => signer.sign({ hash: hash as Hex })))
    return send(client, safe, 'execTransaction', ...fields, concatHex(signatures))
  }
  return {
    ...safe,
    signers,
    shared: contracts,
    execute,
    async executeBatch(given) {
      const batch: SafeBatch = typeof given === 'string' ? JSON.parse(readFileSync(given, 'utf8')) : given
      checkBatch(batch, await getChainId(client))
      return execute(batch.transactions)
    },
    send: ({ address, abi }, functionName, ...args) =>
      execute([{ to: address, data: encodeFunctionData({ abi, functionName, args }) }]),
  }
}

/** As in Safe's app, one call is made directly, and several through MultiSendCallOnly. */
function asOneCall(calls: readonly SafeCall[], { address, abi }: Contract): [Address, bigint, Hex, number] {
  const [first] = calls
  if (!first) throw new Error('The batch holds no transactions.')
  if (calls.length === 1) return [first.to, BigInt(first.value ?? 0), first.data, CALL]

  const packed = calls.map(({ to, value = 0n, data }) =>
    encodePacked(
      ['uint8', 'address', 'uint256', 'uint256', 'bytes'],
      [CALL, to, BigInt(value), BigInt(size(data)), data],
    ),
  )
  return [address, 0n, encodeFunctionData({ abi, functionName: 'multiSend', args: [concatHex(packed)] }), DELEGATE_CALL]
}

function checkBatch({ chainId, transactions }: SafeBatch, expected: number): void {
  if (chainId !== String(expected))
    throw new Error(`The batch's chainId is ${JSON.stringify(chainId)}, not "${expected}".`)
  for (const { to, value, data } of transactions) {
    if (!isAddress(to) || typeof value !== 'string' || !/^\d+$/.test(value) || !isHex(data)) {
      throw new Error(`The Transaction Builder would not take ${JSON.stringify({ to, value, data })}.`)
    }
  }
}
