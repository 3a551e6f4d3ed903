import type { Hex } from 'viem'

export type ReplyKind =
  /** The backend does not have the block yet. */
  | 'unknown-block'
  /** The block is too old for the backend, so waiting does not help. */
  | 'pruned-state'
  | 'receipt-not-indexed'
  | 'rate-limit'
  /** A daily or monthly cap, which a wait of seconds does not lift. */
  | 'quota-spent'
  | 'unavailable'
  | 'already-known'
  | 'nonce-too-low'
  | 'underpriced'
  | 'insufficient-funds'
  | 'revert'
  | 'log-range'
  | 'log-addresses'
  | 'unsupported-opcode'
  | 'method-missing'

export type ReplySender =
  | 'geth'
  | 'reth'
  | 'erigon'
  | 'besu'
  | 'nethermind'
  | 'nitro'
  | 'op-geth'
  | 'proxyd'
  | 'rskj'
  | 'anvil'
  | 'infura'
  | 'alchemy'
  | 'quicknode'
  | 'ankr'
  | 'drpc'
  | 'publicnode'
  | 'base'
  | 'cloudflare'
  /** A web server or cache in front of the nodes. */
  | 'gateway'

export type RpcError = { code: number; message: string; data?: unknown }

/** One of `error`, `body` and `result` is set. */
export type ProviderReply = {
  from: ReplySender
  kind: ReplyKind
  source: string
  /** 200 unless given. */
  http?: number
  headers?: Record<string, string>
  error?: RpcError
  /** A reply that is not JSON-RPC. */
  body?: string
  /** A fault that looks like an answer. */
  result?: unknown
  /** Given where the reply means `kind` only as the answer to this method. */
  method?: string
  /** The bytes that the contract reverted with. A revert that lacks them does not carry them. */
  revertData?: Hex
  /** Of `underpriced`: the fee is too low to replace another transaction, rather than too low for the chain. */
  replacement?: true
}

type Details = Omit<ProviderReply, 'from' | 'kind' | 'source'> & { data?: unknown }
type Row = [kind: ReplyKind, code: number, message: string, details?: Details] | [kind: ReplyKind, details: Details]

export function replies(from: ReplySender, source: string, ...rows: Row[]): ProviderReply[] {
  return rows.map((row) => {
    if (row.length === 2) return { from, kind: row[0], source, ...row[1] }
    const [kind, code, message, { data, ...details } = {}] = row
    return { from, kind, source, error: { code, message, ...(data === undefined ? {} : { data }) }, ...details }
  })
}

export const chainlinkTests = 'smartcontractkit/chainlink-evm pkg/client/errors_test.go'
export const page = (title: string): string =>
  `<html>\r\n<head><title>${title}</title></head>\r\n<body>\r\n<center><h1>${title}</h1></center>\r\n</body>\r\n</html>\r\n`

export const ponder = 'ponder-sh/ponder packages/utils/src/getLogsRetryHelper.ts'
export const reported = 'as users quote it in public code; not confirmed by its maker'
