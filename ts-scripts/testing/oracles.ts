// The parts of an oracle network, for both tests and benchmarks.
import { type Address, type Client, type Hex, keccak256, parseEther, toHex } from 'viem'
import { privateKeyToAddress } from 'viem/accounts'
import { setBalance } from 'viem/actions'
import { asAnvil } from '../dev/anvil-client.js'
import { type Server, serve } from './servers.js'

export type OracleKey = { privateKey: Hex; address: Address }

let keyCount = 0

/** A key that no other test of the file has, with some coins. */
export async function newKey(client: Client, coins = '100'): Promise<OracleKey> {
  const privateKey = keccak256(toHex(`oracle ${++keyCount}`))
  const address = privateKeyToAddress(privateKey)
  await setBalance(asAnvil(client), { address, value: parseEther(coins) })
  return { privateKey, address }
}

/** `reply` is sent as JSON. A number is an HTTP status, and `hang` never answers. */
export type Source = Server & { reply: object | number | 'hang'; hits: number }

export async function servePrice(reply: Source['reply']): Promise<Source> {
  const state = { reply, hits: 0 }
  const server = await serve((_, response) => {
    state.hits++
    if (typeof state.reply === 'number') response.writeHead(state.reply).end()
    else if (state.reply !== 'hang') response.end(JSON.stringify(state.reply))
  })
  return Object.assign(state, server)
}

/** A Flux Monitor spec that submits the `price` of its sources' median, with 8 decimals. */
export function fluxSpec(
  aggregator: Address,
  urls: string[],
  fields: Record<string, string | number | boolean> = {},
): string {
  const all = {
    type: 'fluxmonitor',
    schemaVersion: 1,
    contractAddress: aggregator,
    threshold: 1,
    pollTimerPeriod: '100ms',
    idleTimerPeriod: '1h',
    ...fields,
  }
  const sources = urls.map(
    (url, i) =>
      `get${i} [type=http url="${url}" timeout="2s"]; parse${i} [type=jsonparse path=price]; get${i} -> parse${i} -> median`,
  )
  return `${Object.entries(all)
    .map(([key, value]) => `${key} = ${JSON.stringify(value)}`)
    .join('\n')}
observationSource = '''
${sources.join('\n')}
median [type=median allowedFaults=${Math.floor(urls.length / 2)}]; scale [type=multiply times=100000000]; median -> scale
'''`
}
