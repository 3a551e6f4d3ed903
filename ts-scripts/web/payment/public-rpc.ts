// Checks the one URL that a page may hold.

import { connect } from '../../chain/connect.js'
import type { Network } from '../../chain/networks.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { originOf } from '../../common/secrets.js'
import { requireSameContract, type Target } from './figures.js'

/** A long word of letters and digits, or of mixed case, or any very long one. */
const KEY = /(?=\w*\d)(?=\w*[a-zA-Z])\w{16,}|(?=[\w-]*[A-Z])(?=[\w-]*[a-z])[\w-]{20,}|[\w-]{32,}/
const KEY_PARAMETER = /key|token|secret|auth|pass|project|^id$/i

export function parsePublicRpcUrl(text: string): URL {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw invalidInput('the public RPC URL must start with https://, such as https://rpc.example.org.')
  }
  if (url.username || url.password) {
    throw invalidInput('the public RPC URL holds a user name or a password, which every visitor could read.')
  }
  return url
}

export function publicRpcWarnings(url: URL, network: Pick<Network, 'name' | 'title'>): string[] {
  const origin = originOf(url.href)
  const hasKey =
    KEY.test(`${url.pathname} ${url.search}`) ||
    /[\da-f]{20,}/.test(url.hostname) ||
    [...url.searchParams.keys()].some((name) => KEY_PARAMETER.test(name))
  const isLoopback = /^(localhost|127\.[\d.]+|\[::1\])$/.test(url.hostname)
  return [
    hasKey &&
      `the public RPC URL at ${origin} seems to hold a key, and every visitor can read and use it. Publish the page only if that key is meant to be public.`,
    isLoopback &&
      network.name !== 'local' &&
      `${origin} is this machine, so visitors on ${network.title} cannot read through it.`,
    !isLoopback &&
      url.protocol === 'http:' &&
      `${origin} is plain HTTP, which browsers block on a page that is served over HTTPS.`,
  ].filter((warning) => warning !== false)
}

/** The node must be on the page's chain, and show the same contract. */
export async function checkPublicRpc(url: URL, target: Target): Promise<void> {
  try {
    await requireSameContract(await connect({ urls: [url.href] }), target)
  } catch (cause) {
    throw new FeedwrightError('bad-public-rpc', `the public RPC URL failed its check: ${describeError(cause)}`, {
      cause,
    })
  }
}
