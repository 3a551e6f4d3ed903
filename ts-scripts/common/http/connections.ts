import { lookup } from 'node:dns'
import { Agent as HttpAgent } from 'node:http'
import { Agent as HttpsAgent } from 'node:https'
import { isIP, type LookupFunction } from 'node:net'
import { FeedwrightError } from '../errors.js'
import type { AddressGuard } from './address-guard.js'

type Agents = { http: HttpAgent; https: HttpsAgent }

/** The timeout closes idle connections only; a server's own shorter `Keep-Alive` hint wins. */
const POOL = { keepAlive: true, timeout: 30_000, maxFreeSockets: 2_048 }

const open: Agents = { http: new HttpAgent(POOL), https: new HttpsAgent(POOL) }

/** Each guard has its own pool, or it would be handed connections that it never checked. */
const guarded = new WeakMap<AddressGuard, Agents>()

/** The pool for a URL. It throws if the host is an address that the guard refuses, since those skip the lookup. */
export function agentFor(url: URL, guard?: AddressGuard): HttpAgent {
  const scheme = url.protocol === 'https:' ? 'https' : 'http'
  if (!guard) return open[scheme]

  const host = url.hostname.replace(/^\[|\]$/g, '')
  const kind = isIP(host) === 0 ? undefined : guard(host)
  if (kind) throw new FeedwrightError('http-blocked', `${url.origin} is refused: it is ${kind}.`)

  let agents = guarded.get(guard)
  if (!agents) {
    const options = { ...POOL, lookup: guardedLookup(guard) }
    agents = { http: new HttpAgent(options), https: new HttpsAgent(options) }
    guarded.set(guard, agents)
  }
  return agents[scheme]
}

/** The socket connects to the very addresses that were checked, so a name cannot change its answer in between. */
function guardedLookup(guard: AddressGuard): LookupFunction {
  return (hostname, options, callback) => {
    lookup(hostname, { ...options, all: true }, (error, addresses) => {
      if (error) return callback(error, [])
      const kind = addresses.map(({ address }) => guard(address)).find(Boolean)
      if (kind) return callback(new FeedwrightError('http-blocked', `${hostname} is refused: it leads to ${kind}.`), [])
      const [first] = addresses
      if (options.all || !first) callback(null, addresses)
      else callback(null, first.address, first.family)
    })
  }
}
