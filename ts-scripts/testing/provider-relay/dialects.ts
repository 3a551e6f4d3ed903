// How each client words what anvil says in its own way. The sources are those of provider-replies.ts.
import { decodeErrorResult, type Hex, isHex, toHex } from 'viem'
import { type ProviderReply, providerReplies, type ReplyKind, type ReplySender } from '../provider-replies.js'
import { type Answer, failure } from './rpc.js'

type Dialect = {
  /** Whose rows of the table give its other errors. Where it has none, they are geth's. */
  from: ReplySender
  revert(data: Hex, reason?: string): Answer
  /** A read of state at a block, given by number or hash, that it lacks. */
  unknownBlock(block: number | Hex, method: string): Answer
  /** Logs of a block, given by hash, that it lacks. */
  unknownLogsBlock(hash: number | Hex): Answer
  /** Logs of a range that ends past its head. Without an answer, it gives those that it has. */
  logsPastHead(requested: number, head: number): Answer | undefined
}

const geth: Dialect = {
  from: 'geth',
  revert: (data, reason) => failure(3, reason ? `execution reverted: ${reason}` : 'execution reverted', data),
  unknownBlock: (block) => failure(-32000, isHex(block) ? 'header for hash not found' : 'header not found'),
  unknownLogsBlock: () => failure(-32000, 'unknown block'),
  logsPastHead: () => failure(-32602, 'block range extends beyond current head block'),
}

const nethermind: Dialect = {
  ...geth,
  from: 'nethermind',
  revert: (data, reason) => failure(-32000, reason ? `execution reverted: ${reason}` : 'execution reverted', data),
  unknownBlock: (block) => failure(-32000, `${block} could not be found`),
  unknownLogsBlock: (hash) => failure(-32000, `${hash} could not be found`),
  logsPastHead: (requested) => failure(-32000, `${requested} could not be found`),
}

const proxydBlanks: Record<string, unknown> = {
  eth_call: null,
  eth_getProof: null,
  eth_getBalance: '0x0',
  eth_getTransactionCount: '0x0',
  eth_getCode: '0x',
  eth_getStorageAt: toHex(0, { size: 32 }),
}

export const dialects = {
  geth,
  reth: {
    ...geth,
    from: 'reth',
    unknownBlock: (block) => failure(-32001, `block not found: ${isHex(block) ? `hash ${block}` : toHex(block)}`),
    unknownLogsBlock: (hash) => failure(-32001, `block not found: hash ${hash}`),
    logsPastHead: (requested, head) =>
      failure(-32602, `block range extends beyond current head block: requested ${requested}, head ${head}`),
  },
  besu: {
    from: 'besu',
    revert: (data, reason) => failure(3, reason ? `Execution reverted (${reason})` : 'Execution reverted', data),
    unknownBlock: (_, method) => (method === 'eth_estimateGas' ? failure(-32000, 'Block not found') : { result: null }),
    unknownLogsBlock: () => failure(-32000, 'Block not found'),
    logsPastHead: () => failure(-32602, 'Invalid params'),
  },
  nethermind,
  'nethermind-2025': {
    ...nethermind,
    revert: (data, reason) => failure(-32015, 'VM execution error.', `err: ${reason ?? data} (supplied gas 36000000)`),
  },
  'nethermind-2023': { ...nethermind, revert: (data) => failure(-32015, 'VM execution error.', `Reverted ${data}`) },
  nitro: { ...geth, from: 'nitro', logsPastHead: () => undefined },
  // It answers for a block number past its head without asking a node, and with no error.
  proxyd: {
    ...geth,
    from: 'proxyd',
    unknownBlock: (block, method) =>
      !isHex(block) && method in proxydBlanks ? { result: proxydBlanks[method] } : geth.unknownBlock(block, method),
    logsPastHead: () => ({ result: [] }),
  },
} satisfies Record<string, Dialect>

export type Client = keyof typeof dialects

/** The client's row of a kind. Its figures are the table's samples, not those of the request. */
export function errorOf(client: Client, kind: ReplyKind, replacement?: true): Answer {
  const rowFrom = (from: ReplySender): ProviderReply | undefined =>
    providerReplies.find((row) => row.from === from && row.kind === kind && row.replacement === replacement)
  return { error: (rowFrom(dialects[client].from) ?? rowFrom('geth'))?.error }
}

const anvilErrors = providerReplies.filter(({ from, kind }) => from === 'anvil' && kind !== 'unknown-block')

export function anvilRowOf({ error }: Answer): ProviderReply | undefined {
  return anvilErrors.find((row) => row.error?.message === error?.message)
}

/** Anvil's error as the client would give it, or nothing if it is of no known kind. */
export function translate(answer: Answer, client: Client): Answer | undefined {
  const data = answer.error?.data
  if (answer.error?.code === 3 && isHex(data)) return dialects[client].revert(data, reasonIn(data))
  const row = anvilRowOf(answer)
  return row && errorOf(client, row.kind, row.replacement)
}

function reasonIn(data: Hex): string | undefined {
  try {
    const { errorName, args } = decodeErrorResult({ data })
    return errorName === 'Error' ? String(args?.[0]) : undefined
  } catch {
    return undefined
  }
}
