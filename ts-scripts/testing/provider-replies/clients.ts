import { encodeErrorResult, parseAbi } from 'viem'
import { chainlinkTests, type ProviderReply, page, ponder, replies, reported } from './rows.js'

const HASH = 'ab'.repeat(32)
const ACCOUNT = '0x1111111111111111111111111111111111111111'
const CUSTOM = '0xdf2d9b42'
const REASON = encodeErrorResult({ abi: parseAbi(['error Error(string)']), args: ['No data present'] })
const custom = { data: CUSTOM, revertData: CUSTOM } as const
const reason = { data: REASON, revertData: REASON }
const empty = { data: '0x', revertData: '0x' } as const
const replacement = { replacement: true } as const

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
    // From a block past its head to "latest". A range that is truly backwards gets the same message.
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

const erigon = [
  replies(
    'erigon',
    'erigontech/erigon rpc/rpchelper/helper.go, execution/state',
    ['unknown-block', -32000, 'block 101 is not executed (last executed: 100)'],
    ['unknown-block', -32000, `block ${HASH} not found`],
    ['pruned-state', -32000, 'old data not available due to pruning'],
  ),
  // Until May 2025.
  replies('erigon', 'erigontech/erigon#12850', ['unknown-block', { method: 'eth_call', result: '0x' }]),
  replies(
    'erigon',
    'erigontech/erigon rpc/jsonrpc/eth_receipts.go',
    ['unknown-block', -32000, `block not found: ${HASH}`],
    ['unknown-block', { method: 'eth_getLogs', result: [] }],
    [
      'receipt-not-indexed',
      -32000,
      'block 101 exists but transaction indexing is not yet complete, please try again later',
      { method: 'eth_getLogs' },
    ],
  ),
  replies(
    'erigon',
    "erigontech/erigon rpc/jsonrpc/send_transaction.go, and its pool's DiscardReason; #5214",
    ['already-known', -32000, 'ALREADY_EXISTS: already known'],
    ['already-known', -32000, 'INTERNAL_ERROR: existing tx with same hash'],
    ['nonce-too-low', -32000, 'INTERNAL_ERROR: nonce too low'],
    ['underpriced', -32000, 'INTERNAL_ERROR: could not replace existing tx', replacement],
    ['insufficient-funds', -32000, 'INTERNAL_ERROR: insufficient funds'],
  ),
  replies('erigon', 'erigontech/erigon#17132', ['revert', 3, 'execution reverted', custom]),
  replies('erigon', 'erigontech/erigon#2202', ['revert', -32000, 'execution reverted']),
  replies('erigon', reported, ['log-range', -32602, 'query returns too many logs, narrow your filter: 20000']),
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
  replies(
    'nethermind',
    'NethermindEth/nethermind Nethermind.JsonRpc/Modules/Eth/EthRpcModule.cs',
    ['unknown-block', -32602, 'requested block range is in the future'],
    ['log-range', -32005, 'Too many logs requested. Max logs per response is 20000.'],
  ),
  replies('nethermind', 'equilibriumco/pathfinder#943', ['unknown-block', -32001, '101 could not be found']),
  replies(
    'nethermind',
    'NethermindEth/nethermind Nethermind.TxPool/{AcceptTxResult,TxPoolErrorMessages}.cs',
    ['already-known', -32000, 'already known'],
    ['underpriced', -32000, 'replacement transaction underpriced', replacement],
    ['unavailable', -32000, 'node is syncing'],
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
  // A node passes on the reply of the sequencer's proxyd.
  replies('op-geth', 'base/node#368', [
    'rate-limit',
    -32000,
    '429 Too Many Requests: {"jsonrpc":"2.0","error":{"code":-32016,"message":"over rate limit"},"id":1}\n',
  ]),
  replies('op-geth', 'ethereum-optimism/op-geth rpc/errors.go', [
    'pruned-state',
    -32801,
    'no historical RPC is available for this historical (pre-bedrock) execution request',
  ]),
  replies('proxyd', 'ethereum-optimism/infra proxyd/backend.go, in older versions', [
    'unknown-block',
    -32019,
    'block is out of range',
    { http: 400 },
  ]),
  replies(
    'nitro',
    'OffchainLabs/nitro execution/gethexec',
    ['unavailable', -32000, 'sequencer temporarily not available'],
    ['unavailable', -32000, 'please retry transaction'],
    ['underpriced', -32000, `max fee per gas less than block base fee: address ${ACCOUNT}, maxFeePerGas: 5 baseFee: 7`],
  ),
  replies(
    'nitro',
    'OffchainLabs/go-ethereum arbitrum/apibackend.go, eth/filters/filter.go',
    ['unknown-block', -32000, 'header not found'],
    ['unknown-block', -32000, 'requested block ahead of current block and the hash is not currently canonical'],
    ['unknown-block', -32000, 'invalid block range params', { method: 'eth_getLogs' }],
  ),
  replies('nitro', ponder, ['log-range', -32000, 'logs matched by query exceeds limit of 10000']),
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
  replies(
    'rskj',
    'rsksmart/rskj TransactionPoolImpl.java, txvalidator/',
    ['already-known', -32010, 'pending transaction with same hash already exists'],
    ['nonce-too-low', -32010, 'transaction nonce too low'],
    ['insufficient-funds', -32010, 'insufficient funds to pay for pending and new transactions'],
    ['insufficient-funds', -32010, 'insufficient funds'],
    ['insufficient-funds', -32010, "the sender account doesn't exist"],
    ['rate-limit', -32010, 'account exceeds quota', { method: 'eth_sendRawTransaction' }],
  ),
  replies(
    'rskj',
    'rsksmart/rskj RskJsonRpcRequestException.java and its callers',
    ['unknown-block', -32602, 'Invalid block number 101'],
    ['unknown-block', -32600, 'Block 0x65 not found'],
    ['unknown-block', -32600, `Block with hash 0x${HASH} not found`],
    ['pruned-state', -32600, `State not found for block with hash ${HASH}`],
    ['revert', -32015, 'VM Exception while processing transaction: transaction reverted', custom],
    ['revert', -32015, 'VM Exception while processing transaction: revert No data present', reason],
    ['revert', -32015, 'VM Exception while processing transaction: transaction reverted'],
    ['log-range', -32012, 'Cannot query more than 5000 blocks at once'],
    ['log-range', -32012, 'Filter returned more than 10000 logs.'],
  ),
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

export const clientReplies: ProviderReply[] = [geth, reth, erigon, besu, nethermind, rollups, rskj, anvil].flat(2)
