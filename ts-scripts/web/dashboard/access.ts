import { isIP } from 'node:net'
import type { MiddlewareHandler } from 'hono'
import { invalidInput } from '../../common/errors.js'
import { keepSecret } from '../../common/secrets.js'
import { bearerTokenOf, matchesSecret, refuse } from '../server.js'

export type DashboardOptions = {
  /** The token that the dashboard asks for, of 16 characters or more. It is required off loopback. */
  dashboardToken?: string
  /** Host names that the dashboard accepts, besides `localhost`, IP addresses and the one that it listens on. */
  dashboardHosts?: readonly string[]
}

export type Access = { token: string | undefined; hosts: string[]; isLoopback: boolean }

export function isLoopbackName(host: string): boolean {
  return /^(localhost|::1|127(\.\d{1,3}){3})$/i.test(host)
}

export function accessFor(listenHost: string, { dashboardToken, dashboardHosts = [] }: DashboardOptions): Access {
  const token = dashboardToken?.trim() || undefined
  if (token && !/^[!-~]{16,}$/.test(token))
    throw invalidInput("the dashboard's token needs 16 or more ASCII characters, and no space.")
  if (token) keepSecret(token)
  const hosts = ['localhost', listenHost, ...dashboardHosts].map((host) => host.trim().toLowerCase())
  return { token, hosts, isLoopback: isLoopbackName(listenHost) }
}

function hostOf(header = ''): string {
  const [, bracketed, name = ''] = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d+)?$/i.exec(header) ?? []
  return (bracketed ?? name).toLowerCase()
}

/** Prevents DNS rebinding: another site could point its name at this address, and its scripts could read the replies. */
export function checkHost({ hosts }: Access): MiddlewareHandler {
  return async (context, next) => {
    const host = hostOf(context.req.header('host'))
    if (isIP(host) || hosts.includes(host)) return next()
    return refuse(context, 421, 'the dashboard does not answer to that name. Add it to DASHBOARD_HOSTS')
  }
}

/** A request under a public name has come through a proxy, so it counts as off loopback. */
export function checkToken({ token, isLoopback }: Access): MiddlewareHandler {
  return async (context, next) => {
    if (token) return matchesSecret(bearerTokenOf(context), token) ? next() : refuse(context, 401, 'it needs the token')
    if (isLoopback && isLoopbackName(hostOf(context.req.header('host')))) return next()
    return refuse(context, 403, 'off loopback the dashboard needs a token. Start it with DASHBOARD_TOKEN set')
  }
}
