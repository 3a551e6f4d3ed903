// What real clients and providers answer. The words and codes are the source's; hashes and figures are samples.
import { encodeErrorResult, type Hex, parseAbi } from 'viem'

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
  /** A web server or cache before the nodes. */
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

function replies(from: ReplySender, source: string, ...rows: Row[]): ProviderReply[] {
  return rows.map((row) => {
    if (row.length === 2) return { from, kind: row[0], source, ...row[1] }
    const [kind, code, message, { data, ...details } = {}] = row
    return { from, kind, source, error: { code, message, ...(data === undefined ? {} : { data }) }, ...details }
  })
}

const HASH = 'ab'.repeat(32)
const ACCOUNT = '0x1111111111111111111111111111111111111111'
const CUSTOM = '0xdf2d9b42'
const REASON = encodeErrorResult({ abi: parseAbi(['error Error(string)']), args: ['No data present'] })
const custom = { data: CUSTOM, revertData: CUSTOM } as const
const reason = { data: REASON, revertData: REASON }
const empty = { data: '0x', revertData: '0x' } as const
const replacement = { replacement: true } as const
const chainlinkTests = 'smartcontractkit/chainlink-evm pkg/client/errors_test.go'
const page = (title: string): string =>
  `<html>\r\n<head><title>${title}</title></head>\r\n<body>\r\n<center><h1>${title}</h1></center>\r\n</body>\r\n</html>\r\n`

const geth = [
  replies(
    'geth',
    'ethereum/go-ethereum eth/api_backend.go; MetaMask/metamask-extension#7234',
    ['unknown-block', -32000, 'header not found'],
    ['unknown-block', -32000, 'header for hash not found'],
  ),
  replies(
    'geth',
    'ethereum/go-ethereum eth/filters/{api,filter}.go',
    ['unknown-block', -32000, 'unknown block'],
    ['unknown-block', -32602, 'block range extends beyond current head block'],
    // From a block past its head to "latest". A range that is truly backwards gets the same words.
    ['unknown-block', -32602, 'invalid block range params', { method: 'eth_getLogs' }],
    ['log-range', -32602, 'exceed maximum block range 5000'],
    ['log-addresses', -32000, 'exceed max addresses or topics per search position'],
  ),
  replies('geth', 'ethereum/go-ethereum eth/gasprice/feehistory.go', [
    'unknown-block',
    -32000,
    'request beyond head block: requested 101, head 100',
  ]),
  replies(
    'geth',
    'ethereum/go-ethereum core/state/database_history.go, trie/errors.go, core/history/historymode.go',
    ['pruned-state', -32000, `historical state ${HASH} is not available`],
    ['pruned-state', -32000, `missing trie node ${HASH} (path ) state 0x${HASH} is not available`],
    ['pruned-state', 4444, 'pruned history unavailable'],
  ),
  replies(
    'geth',
    'ethereum/go-ethereum internal/ethapi/errors.go',
    [
      'receipt-not-indexed',
      -32000,
      'transaction indexing is in progress',
      { data: 'transaction indexing is in progress' },
    ],
    ['revert', 3, 'execution reverted', custom],
    ['revert', 3, 'execution reverted: No data present', reason],
    ['revert', 3, 'execution reverted', empty],
  ),
  replies(
    'geth',
    'ethereum/go-ethereum core/txpool/{errors,validation}.go',
    ['already-known', -32000, 'already known'],
    ['nonce-too-low', -32000, 'nonce too low: next nonce 5, tx nonce 4'],
    ['underpriced', -32000, 'replacement transaction underpriced', replacement],
    ['underpriced', -32000, 'transaction underpriced'],
    ['underpriced', -32000, 'transaction gas price below minimum: gas tip cap 0, minimum needed 1'],
    [
      'insufficient-funds',
      -32000,
      'insufficient funds for gas * price + value: balance 0, tx cost 42000, overshot 42000',
    ],
  ),
  replies(
    'geth',
    'ethereum/go-ethereum core/state_transition.go, core/vm/errors.go, eth/gasestimator, rpc/errors.go',
    [
      'underpriced',
      -32000,
      `failed with 36000000 gas: max fee per gas less than block base fee: address ${ACCOUNT}, maxFeePerGas: 5, baseFee: 7`,
    ],
    ['unsupported-opcode', -32000, 'invalid opcode: MCOPY'],
    ['method-missing', -32601, 'the method eth_example does not exist/is not available'],
    ['unavailable', -32002, 'request timed out'],
  ),
]

const reth = [
  replies(
    'reth',
    'paradigmxyz/reth crates/rpc/rpc-eth-types/src/error/mod.rs',
    ['unknown-block', -32001, 'block not found: 0x65'],
    ['unknown-block', -32001, `block not found: hash 0x${HASH}`],
    ['unknown-block', -32602, 'request beyond head block: requested 101, head 100'],
    ['pruned-state', 4444, 'pruned history unavailable: requested 1, earliest available 100'],
    ['already-known', -32000, 'already known'],
    ['nonce-too-low', -32000, 'nonce too low: next nonce 5, tx nonce 4'],
    ['underpriced', -32000, 'replacement transaction underpriced', replacement],
    ['underpriced', -32000, 'transaction underpriced'],
    ['underpriced', -32000, 'max fee per gas less than block base fee'],
    ['insufficient-funds', -32003, 'insufficient funds for gas * price + value: have 0 want 42000'],
    ['revert', 3, 'execution reverted', custom],
    ['revert', 3, 'execution reverted: No data present', reason],
    ['unsupported-opcode', -32003, 'EVM error: NotActivated'],
  ),
  replies('reth', 'paradigmxyz/reth crates/storage/errors/src/provider.rs', [
    'pruned-state',
    -32603,
    'state at block #1 is pruned',
  ]),
  replies(
    'reth',
    'paradigmxyz/reth crates/rpc/rpc/src/eth/filter.rs',
    ['unknown-block', -32602, 'block range extends beyond current head block: requested 101, head 100'],
    ['log-range', -32602, 'query exceeds max block range 100000'],
    ['log-range', -32602, 'query exceeds max results 20000, retry with the range 1-50'],
  ),
]

const besu = [
  replies(
    'besu',
    'hyperledger/besu ethereum/api/.../jsonrpc/internal/response/RpcErrorType.java',
    ['unknown-block', -32000, 'Block not found'],
    ['pruned-state', -32000, 'World state unavailable'],
    ['pruned-state', 4444, 'Pruned history unavailable'],
    ['unavailable', -32603, 'Timeout expired'],
    ['unavailable', -32008, 'Initial sync is still in progress'],
    ['already-known', -32000, 'Known transaction'],
    ['nonce-too-low', -32001, 'Nonce too low'],
    ['underpriced', -32000, 'Replacement transaction underpriced', replacement],
    ['underpriced', -32009, 'Gas price below current base fee'],
    ['underpriced', -32009, 'Gas price below configured minimum gas price'],
    ['insufficient-funds', -32004, 'Upfront cost exceeds account balance'],
    ['revert', 3, 'Execution reverted', custom],
    ['revert', 3, 'Execution reverted (No data present)', reason],
    ['log-range', -32005, 'Requested range exceeds maximum RPC range limit'],
    ['method-missing', -32601, 'Method not found'],
    ['method-missing', -32604, 'Method not enabled'],
  ),
  replies(
    'besu',
    'hyperledger/besu ethereum/api/.../jsonrpc/internal/methods/{AbstractBlockParameterOrBlockHashMethod,EthGetLogs}.java',
    ['unknown-block', { method: 'eth_call', result: null }],
    ['unknown-block', { method: 'eth_getBalance', result: null }],
    ['unknown-block', -32602, 'Invalid params', { method: 'eth_getLogs' }],
  ),
]

const nethermind = [
  replies(
    'nethermind',
    'NethermindEth/nethermind Nethermind.JsonRpc/{Modules/BlockFinderExtensions,ErrorCodes}.cs',
    ['unknown-block', -32000, '101 could not be found'],
    ['unknown-block', -32000, `0x${HASH} could not be found`],
    ['unknown-block', -32000, 'Block 101 could not be found'],
    ['pruned-state', 4444, 'Block 1 pruned history unavailable'],
  ),
  replies(
    'nethermind',
    'NethermindEth/nethermind Nethermind.JsonRpc/Modules/Eth/EthRpcModule.TransactionExecutor.cs',
    ['pruned-state', -32002, `No state available for block 1 (0x${HASH})`],
    ['revert', 3, 'execution reverted', custom],
  ),
  replies('nethermind', 'NethermindEth/nethermind#11095', ['revert', 3, `execution reverted: ${CUSTOM}`, custom]),
  replies('nethermind', 'NethermindEth/nethermind#11176', ['revert', 3, 'execution reverted: revert', empty]),
  replies('nethermind', 'wevm/viem#4092', ['revert', -32000, 'execution reverted', custom]),
  replies('nethermind', 'NethermindEth/nethermind#8813', [
    'revert',
    -32015,
    'VM execution error.',
    { ...custom, data: `err: ${CUSTOM} (supplied gas 36000000)` },
  ]),
  replies('nethermind', 'cowprotocol/watch-tower#11', [
    'revert',
    -32015,
    'VM execution error.',
    { ...custom, data: `Reverted ${CUSTOM}` },
  ]),
  replies('nethermind', 'NethermindEth/nethermind#2098', ['revert', -32015, 'VM execution error.', { data: 'revert' }]),
  replies('nethermind', 'naddison36/tx2uml#13', [
    'revert',
    -32015,
    'VM execution error.',
    { ...reason, data: 'revert: No data present' },
  ]),
  replies(
    'nethermind',
    `${chainlinkTests}; the code from Nethermind.JsonRpc/ErrorCodes.cs`,
    ['already-known', -32000, 'AlreadyKnown'],
    ['nonce-too-low', -32000, 'OldNonce, Current nonce: 5, nonce of rejected tx: 4'],
    [
      'underpriced',
      -32000,
      'FeeTooLow, MaxFeePerGas too low. MaxFeePerGas: 50, BaseFee: 100, MaxPriorityFeePerGas:200, Block number: 5',
    ],
    ['underpriced', -32000, 'FeeTooLowToCompete'],
    ['insufficient-funds', -32000, 'InsufficientFunds, Account balance: 0, cumulative cost: 42000'],
  ),
]

const rollups = [
  replies(
    'nitro',
    chainlinkTests,
    ['nonce-too-low', -32000, `nonce too low: address ${ACCOUNT}, tx: 4 state: 5`],
    ['underpriced', -32000, 'max fee per gas less than block base fee'],
    ['insufficient-funds', -32000, `insufficient funds for gas * price + value: address ${ACCOUNT} have 0 want 42000`],
    ['unavailable', -32000, `502 Bad Gateway: ${page('502 Bad Gateway')}`],
    ['unavailable', -32000, `503 Service Temporarily Unavailable: ${page('503 Service Temporarily Unavailable')}`],
  ),
  replies('nitro', 'OffchainLabs/nitro execution/gethexec/forwarder.go', [
    'unavailable',
    -32000,
    'failed to publish transaction to any of the forwarding targets',
  ]),
  replies(
    'proxyd',
    'ethereum-optimism/infra proxyd/backend.go',
    ['unknown-block', { method: 'eth_call', result: null }],
    ['unknown-block', { method: 'eth_getBalance', result: '0x0' }],
    ['unknown-block', { method: 'eth_getTransactionCount', result: '0x0' }],
    ['unknown-block', { method: 'eth_getCode', result: '0x' }],
    ['unknown-block', { method: 'eth_getLogs', result: [] }],
    ['rate-limit', -32012, 'backend is over capacity', { http: 429 }],
    ['rate-limit', -32017, 'sender is over rate limit', { http: 429, method: 'eth_sendRawTransaction' }],
    ['rate-limit', -32024, 'too many requests', { http: 429 }],
    ['unavailable', -32010, 'backend offline', { http: 503 }],
    ['unavailable', -32011, 'no backend is currently healthy to serve traffic', { http: 503 }],
    ['unavailable', -32013, 'backend returned an invalid response', { http: 500 }],
    ['unavailable', -32015, 'gateway timeout', { http: 504 }],
    ['unavailable', -32018, 'backend is currently not healthy to serve traffic', { http: 503 }],
    ['log-range', -32602, 'block range greater than 10000 max'],
    ['log-range', -32020, 'backend response too large', { http: 500 }],
    ['method-missing', -32601, 'rpc method is not whitelisted', { http: 403 }],
  ),
  // A node passes on what the sequencer's proxyd told it.
  replies('op-geth', 'base/node#368', [
    'rate-limit',
    -32000,
    '429 Too Many Requests: {"jsonrpc":"2.0","error":{"code":-32016,"message":"over rate limit"},"id":1}\n',
  ]),
]

const rskj = [
  replies('rskj', 'rsksmart/rskj TransactionPoolImpl.java', [
    'underpriced',
    -32010,
    'gas price not enough to bump transaction',
    replacement,
  ]),
  replies('rskj', 'rsksmart/rskj TxValidatorMinimuGasPriceValidator.java', [
    'underpriced',
    -32010,
    "transaction's gas price lower than block's minimum",
  ]),
]

const anvil = replies(
  'anvil',
  'recorded from anvil 1.7.1',
  ['unknown-block', -32602, 'BlockOutOfRangeError: block height is 100 but requested was 101'],
  ['unknown-block', -32001, 'Resource not found'],
  ['unknown-block', -32000, 'unknown block'],
  ['already-known', -32003, 'transaction already imported'],
  ['nonce-too-low', -32003, 'nonce too low'],
  ['underpriced', -32003, 'replacement transaction underpriced', replacement],
  ['underpriced', -32003, 'max fee per gas less than block base fee'],
  ['insufficient-funds', -32003, 'Insufficient funds for gas * price + value'],
  ['revert', 3, `execution reverted: custom error ${CUSTOM}`, custom],
  ['revert', 3, 'execution reverted', empty],
  ['unsupported-opcode', -32603, 'EVM error NotActivated'],
  ['method-missing', -32601, 'Method not found'],
)

const providers = [
  replies('infura', 'INFURA/infura#201', [
    'rate-limit',
    -32005,
    'project ID request rate exceeded',
    {
      http: 429,
      data: {
        rate: { allowed_rps: 50, backoff_seconds: 0, current_rps: 52.3 },
        see: 'https://infura.io/docs/ethereum/json-rpc/ratelimits',
      },
    },
  ]),
  replies('infura', 'status-im/nimbus-eth2#1632, gochain/web3#180', [
    'quota-spent',
    -32005,
    'daily request count exceeded, request rate limited',
    {
      http: 429,
      data: { rate: { allowed_rps: 1, backoff_seconds: 30, current_rps: 1.3 }, see: 'https://infura.io/dashboard' },
    },
  ]),
  replies('infura', chainlinkTests, [
    'log-range',
    -32005,
    'query returned more than 10000 results. Try with this block range [0xCB3D, 0x7B737].',
    { data: { from: '0xCB3D', limit: 10000, to: '0x7B737' } },
  ]),
  replies(
    'alchemy',
    'docs.alchemy.com/reference/error-reference, as its users quote it',
    [
      'rate-limit',
      429,
      'Your app has exceeded its compute units per second capacity. If you have retries enabled, you can safely ignore this message.',
      { http: 429 },
    ],
    ['rate-limit', 429, 'Your app has exceeded its compute units per second capacity.'],
  ),
  replies('alchemy', 'ethers-io/ethers.js#5071; alchemy.com/support/what-does-the-webhooks-capacity-limit-error-mean', [
    'quota-spent',
    429,
    'Monthly capacity limit exceeded. Visit https://dashboard.alchemy.com/settings/billing to upgrade your scaling policy for continued service.',
    { http: 429 },
  ]),
  replies('alchemy', chainlinkTests, [
    'log-range',
    -32602,
    'Log response size exceeded. You can make eth_getLogs requests with up to a 2K block range and no limit on the response size, or you can request any block range with a cap of 10K logs in the response. Based on your parameters and the response size limit, this block range should work: [0x0, 0x133e71]',
  ]),
  replies('quicknode', chainlinkTests, ['log-range', -32614, 'eth_getLogs is limited to a 10,000 range']),
  replies('drpc', chainlinkTests, [
    'log-range',
    -32000,
    'requested too many blocks from 0 to 16777216, maximum is set to 2048',
  ]),
  replies('publicnode', "users' reports; not confirmed by the provider", [
    'log-addresses',
    -32602,
    'Request blocked. Details: blocked parameter: params.0.address.#',
  ]),
  replies('base', 'base/node#390', ['rate-limit', -32016, 'over rate limit', { http: 429 }]),
  replies(
    'gateway',
    chainlinkTests,
    ['unavailable', { http: 502, body: page('502 Bad Gateway') }],
    ['unavailable', { http: 503, body: page('503 Service Temporarily Unavailable') }],
    ['unavailable', -32009, 'request timeout', { http: 408 }],
  ),
  replies(
    'gateway',
    'nginx/nginx src/http/ngx_http_special_response.c',
    ['unavailable', { http: 504, body: page('504 Gateway Time-out') }],
    ['rate-limit', { http: 429, body: page('429 Too Many Requests') }],
  ),
]

export const providerReplies: ProviderReply[] = [geth, reth, besu, nethermind, rollups, rskj, anvil, providers].flat(2)
