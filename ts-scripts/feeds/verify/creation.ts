// Finds the transaction that created a contract, and the constructor arguments in it.
import {
  type AbiParameter,
  type Address,
  type Client,
  decodeAbiParameters,
  encodeAbiParameters,
  type Hash,
  type Hex,
  type RpcTransaction,
} from 'viem'
import { creationCodeIn, readCreationBlock } from '../history/creation.js'
import { unlessPruned } from '../history/past-state.js'
import { isCreationCode } from '../inspect/match-code.js'
import { type Limits, waitToRetry } from './publish.js'
import type { Compilation } from './stored-input.js'
import type { Creation, Verifier } from './verifier.js'

/** An explorer's rate limit passes within a second or two. After that the chain is the faster source. */
const MAX_EXPLORER_ATTEMPTS = 3

/** The arguments at the start of the data, without what follows them. Undefined if they are not the constructor's. */
export function leadingArguments({ parameters }: Compilation, data: Hex): Hex | undefined {
  // Decoding can change a string, and never changes bytes.
  const types: AbiParameter[] = JSON.parse(JSON.stringify(parameters).replaceAll('"type":"string', '"type":"bytes'))
  try {
    const encoded = types.length > 0 ? encodeAbiParameters(types, decodeAbiParameters(types, data)) : '0x'
    return data.toLowerCase().startsWith(encoded) ? encoded : undefined
  } catch {
    return undefined
  }
}

/** All that follows the creation code, since that is what explorers compare. */
function argumentsAfter(compilation: Compilation, code: Hex): Hex | undefined {
  if (!isCreationCode(code, compilation.contract)) return undefined
  const rest: Hex = `0x${code.slice(2 + 2 * compilation.creation.size)}`
  return leadingArguments(compilation, rest) && rest
}

/** The arguments of each copy of the creation code in a call's data, as when a Safe or a factory deploys it. */
function carriedArguments(compilation: Compilation, { to, input }: RpcTransaction): Hex[] {
  const { head, size } = compilation.creation
  if (!to) return []
  return [...input.matchAll(new RegExp(head, 'g'))].flatMap(({ index }) => {
    if (index % 2 !== 0 || !isCreationCode(`0x${input.slice(index)}`, compilation.contract)) return []
    return leadingArguments(compilation, `0x${input.slice(index + 2 * size)}`) ?? []
  })
}

/** @param transactions One of them is known to have created the address. */
function creationAmong(compilation: Compilation, address: Address, transactions: RpcTransaction[]): Creation {
  for (const transaction of transactions) {
    const code = creationCodeIn(transaction, address)
    const constructorArguments = code && argumentsAfter(compilation, code)
    if (constructorArguments) return { transactionHash: transaction.hash, constructorArguments }
  }
  const [only, other] = transactions.flatMap((transaction) =>
    carriedArguments(compilation, transaction).map((constructorArguments) => ({
      transactionHash: transaction.hash,
      constructorArguments,
    })),
  )
  return only && !other ? only : {}
}

/** Undefined if the node lacks the transaction. */
async function readCreation(
  client: Client,
  compilation: Compilation,
  address: Address,
  hash: Hash,
): Promise<Creation | undefined> {
  const transaction = await unlessPruned(client.request({ method: 'eth_getTransactionByHash', params: [hash] }))
  return transaction ? creationAmong(compilation, address, [transaction]) : undefined
}

async function askExplorer(verifier: Verifier, address: Address, limits: Limits): Promise<{ hash?: Hash; code?: Hex }> {
  for (let attempts = 1; ; attempts++) {
    const answer = await verifier.creationOf?.(address, limits.signal)
    if (answer?.kind === 'found') return answer
    const mayRetry = answer?.kind === 'retry' && !answer.isUnreadable && attempts < MAX_EXPLORER_ATTEMPTS
    if (!mayRetry || !(await waitToRetry(limits, attempts, answer.retryAfterMs))) return {}
  }
}

/** Completes what is known of a creation: from its transaction, then from the explorer, then from the chain's state. */
export async function findCreation(
  client: Client,
  context: { compilation: Compilation; address: Address; verifier: Verifier; limits: Limits },
  known: Creation,
): Promise<Creation> {
  const { compilation, address, verifier, limits } = context
  if (known.constructorArguments) return known
  const read = async (hash?: Hash): Promise<Hex | undefined> =>
    hash && (await readCreation(client, compilation, address, hash))?.constructorArguments

  const fromKnown = await read(known.transactionHash)
  if (fromKnown) return { ...known, constructorArguments: fromKnown }

  const { hash, code } = await askExplorer(verifier, address, limits)
  const fromExplorer = (code && argumentsAfter(compilation, code)) ?? (await read(hash))
  if (fromExplorer) return { transactionHash: hash, constructorArguments: fromExplorer }

  const found = creationAmong(compilation, address, await readCreationBlock(client, address))
  return { transactionHash: hash ?? known.transactionHash, ...found }
}
