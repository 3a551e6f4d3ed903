import type { Client } from 'viem'
import { invalidInput } from '../common/errors.js'
import { printable } from '../common/text.js'

export type GatewayOptions = {
  /**
   * Whether off-chain names are read from their gateways (EIP-3668). The default is true, unless FEEDWRIGHT_CCIP_READ
   * is `off` or the client was made with `ccipRead: false`.
   */
  ccipRead?: boolean
  /**
   * Gateways that may be at a private address, as origins such as `http://10.0.0.5:8080`. The default is the list in
   * FEEDWRIGHT_PRIVATE_GATEWAYS.
   */
  privateGateways?: readonly string[]
}

export type GatewaySettings = { isOn: boolean; trustedOrigins: string[] }

export function gatewaySettings(client: Client, { ccipRead, privateGateways }: GatewayOptions): GatewaySettings {
  if (ccipRead !== undefined && typeof ccipRead !== 'boolean') throw invalidInput('ccipRead must be true or false.')
  if (privateGateways !== undefined && !Array.isArray(privateGateways)) {
    throw invalidInput('privateGateways must be a list of origins.')
  }
  const listed = variable('FEEDWRIGHT_PRIVATE_GATEWAYS').match(/[^,\s]+/g) ?? []
  return {
    isOn: ccipRead ?? (isOnInEnvironment() && !forbidsCcipRead(client)),
    trustedOrigins: privateGateways
      ? privateGateways.map((text) => parseOrigin(text, 'each of privateGateways'))
      : listed.map((text) => parseOrigin(text, 'each of FEEDWRIGHT_PRIVATE_GATEWAYS')),
  }
}

/** Rejects a path, since the whole origin is allowed regardless. The error omits the text, which may hold a key. */
export function parseOrigin(text: string, what: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin
  throw invalidInput(`${what} must be an origin with no path, such as http://10.0.0.5:8080.`)
}

function isOnInEnvironment(): boolean {
  const value = variable('FEEDWRIGHT_CCIP_READ')
  if (/^(on|true|1|)$/i.test(value)) return true
  if (/^(off|false|0)$/i.test(value)) return false
  throw invalidInput(`FEEDWRIGHT_CCIP_READ must be "on" or "off", not "${printable(value)}".`)
}

/** Our own clients set `ccipRead: false` only to disable viem's unguarded lookups. Their transport identifies them. */
function forbidsCcipRead({ ccipRead, transport }: Client): boolean {
  return ccipRead === false && !('preferNextNode' in transport)
}

/** A browser has no environment. */
function variable(name: string): string {
  return globalThis.process?.env?.[name]?.trim() ?? ''
}
