// Each client's version of anvil's error messages. The sources are those of provider-replies.ts.
import { decodeErrorResult, type Hex, isHex, toHex } from 'viem'
import { type ProviderReply, providerReplies, type ReplyKind, type ReplySender } from '../provider-replies.js'
import { type Answer, failure } from './rpc.js'

type Dialect = {
  /** Whose rows of the table give its other errors. Where it has none, they are geth's. */
  from: ReplySender
  revert(data: Hex, reason?: string): Answer
  /** A read of state at a block, given by number or hash, that it lacks. */
  unknownBlock(block: number | Hex, method: string, head: number): Answer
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
  logsPastHead: () => failure(-32602, 'requested block range is in the future'),
}

const erigon: Dialect = {
  ...geth,
  from: 'erigon',
  unknownBlock: (block, _, head) =>
    failure(
      -32000,
      isHex(block) ? `block ${block.slice(2)} not found` : `block ${block} is not executed (last executed: ${head})`,
    ),
  unknownLogsBlock: (hash) => failure(-32000, `block not found: ${String(hash).slice(2)}`),
  logsPastHead: () => undefined,
}

const outOfRange: Answer = { ...failure(-32019, 'block is out of range'), http: 400 }

const proxydBlanks: Record<string, unknown> = {
  eth_call: null,
  eth_getProof: null,
  eth_getBalance: '0x0',
  eth_getTransactionCount: '0x0',
  eth_getCode: '0x',
  eth_getStorageAt: toHex(0, { size: 32 }),
}

/** A name with a version or a year is an older release, which providers may still run. */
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
  erigon,
  'erigon-2': {
    ...erigon,
    unknownBlock: (block, method, head) =>
      method === 'eth_call' && !isHex(block) ? { result: '0x' } : erigon.unknownBlock(block, method, head),
  },
  nethermind,
  'nethermind-2025': {
    ...nethermind,
    revert: (data, reason) => failure(-32015, 'VM execution error.', `err: ${reason ?? data} (supplied gas 36000000)`),
    logsPastHead: () => undefined,
  },
  'nethermind-2023': {
    ...nethermind,
    revert: (data) => failure(-32015, 'VM execution error.', `Reverted ${data}`),
    unknownBlock: (block) => failure(-32001, `${block} could not be found`),
    logsPastHead: (requested) => failure(-32001, `${requested} could not be found`),
  },
  nitro: { ...geth, from: 'nitro', logsPastHead: () => failure(-32000, 'invalid block range params') },
  rskj: {
    from: 'rskj',
    revert: (data, reason) =>
      failure(
        -32015,
        `VM Exception while processing transaction: ${reason ? `revert ${reason}` : 'transaction reverted'}`,
        data,
      ),
    unknownBlock(block, method) {
      if (isHex(block)) return failure(-32600, `Block with hash ${block} not found`)
      const executes = method === 'eth_call' || method === 'eth_estimateGas'
      return executes
        ? failure(-32602, `Invalid block number ${block}`)
        : failure(-32600, `Block ${toHex(block)} not found`)
    },
    unknownLogsBlock: () => ({ result: [] }),
    logsPastHead: () => undefined,
  },
  alchemy: { ...geth, from: 'alchemy', unknownBlock: () => errorOfSender('alchemy', 'unknown-block') },
  drpc: { ...geth, from: 'drpc', unknownBlock: () => errorOfSender('drpc', 'unknown-block') },
  'proxyd-2024': { ...geth, from: 'proxyd', unknownBlock: () => outOfRange, logsPastHead: () => outOfRange },
  // It answers for a block number past its head without asking a node, and with no error.
  proxyd: {
    ...geth,
    from: 'proxyd',
    unknownBlock: (block, method, head) =>
      !isHex(block) && method in proxydBlanks
        ? { result: proxydBlanks[method] }
        : geth.unknownBlock(block, method, head),
    logsPastHead: () => ({ result: [] }),
  },
} satisfies Record<string, Dialect>

export type Client = keyof typeof dialects

function errorOfSender(from: ReplySender, kind: ReplyKind, replacement?: true): Answer {
  const row = providerReplies.find((row) => row.from === from && row.kind === kind && row.replacement === replacement)
  if (!row && from !== 'geth') return errorOfSender('geth', kind, replacement)
  return { error: row?.error, http: row?.http }
}

/** The client's row of a kind. Its figures are the table's samples, not those of the request. */
export const errorOf = (client: Client, kind: ReplyKind, replacement?: true): Answer =>
  errorOfSender(dialects[client].from, kind, replacement)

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
