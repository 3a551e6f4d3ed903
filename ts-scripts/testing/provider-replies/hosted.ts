import { chainlinkTests, type ProviderReply, page, ponder, replies, reported } from './rows.js'

export const hostedReplies: ProviderReply[] = [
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
    'latticexyz/mud#1522; alloy-rs/alloy crates/json-rpc/src/response/error.rs',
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
  replies('infura', 'INFURA/infura#237', ['log-range', -32602, 'range 1000000 exceeds limit of 10000']),
  replies('infura', 'erpc/erpc architecture/evm/error_normalizer.go, which gives no code', [
    'log-addresses',
    -32005,
    'This query contains 5001 filters. The current limit is 5000.',
  ]),
  replies('alchemy', 'cartesi/rollups-node#655', [
    'log-range',
    -32600,
    'You can make eth_getLogs requests with up to a 500 block range. Based on your parameters, this block range should work: [0x7e9b85, 0x7e9d78]',
  ]),
  // Its code is that of a revert.
  replies('alchemy', `erpc/erpc thirdparty/alchemy.go; ${reported}`, [
    'unknown-block',
    3,
    'Unknown block',
    { http: 400 },
  ]),
  replies(
    'quicknode',
    'alloy-rs/alloy crates/json-rpc/src/response/error.rs; latticexyz/mud#1522',
    [
      'rate-limit',
      -32007,
      '100/second request limit reached - reduce calls per second or upgrade your account at quicknode.com',
      { http: 429 },
    ],
    ['rate-limit', -32012, 'credits limited to 6000/sec'],
  ),
  replies('quicknode', 'OffchainLabs/arbitrum-sdk#609', [
    'log-range',
    -32614,
    'eth_getLogs is limited to a 10,000 range',
    { http: 413 },
  ]),
  replies('quicknode', reported, [
    'quota-spent',
    -32003,
    'daily request limit reached - upgrade your account',
    { http: 429 },
  ]),
  replies(
    'ankr',
    `${ponder}; ponder-sh/ponder#1940`,
    ['log-range', -32600, 'block range is too wide'],
    ['log-range', -32000, 'maximum [from, to] blocks distance: 10000'],
  ),
  replies('ankr', reported, [
    'rate-limit',
    -32090,
    'Too many requests, reason: call rate limit exhausted, retry in 10s',
  ]),
  replies('drpc', 'enviodev/hyperindex#715', [
    'unavailable',
    30,
    'Request timeout on the free tier, please upgrade your tier to the paid one',
  ]),
  replies(
    'drpc',
    reported,
    ['unknown-block', 26, 'Unknown block', { http: 400 }],
    ['unavailable', 19, 'Temporary internal error. Please retry', { http: 500 }],
    ['log-range', 35, 'ranges over 10000 blocks are not supported on freetier', { http: 400 }],
  ),
  replies('publicnode', `${ponder}; ${reported}`, ['log-range', -32701, 'exceed maximum block range: 50000']),
  replies('cloudflare', `${ponder}; ${reported}`, [
    'log-range',
    -32047,
    "Invalid eth_getLogs request. 'fromBlock'-'toBlock' range too large. Max range: 800",
  ]),
  replies('cloudflare', reported, ['unavailable', -32046, 'Cannot fulfill request']),
].flat()
