// What the three stand-ins share: a server that records its requests, and the conditions that a test can set.
import { text } from 'node:stream/consumers'
import { type Server, serve } from '../servers.js'
import type { Job } from './recompile.js'

export type Request = { method: string; url: URL; headers: Record<string, unknown>; body: string }
export type Reply = { status?: number; headers?: Record<string, string>; body: object | string }

export type Conditions = {
  /** How many polls of a job find it unfinished. Default: 1. */
  queuedPolls?: number
  /** How many submissions come before the explorer has indexed the contract. */
  unindexedSubmissions?: number
  /** The compilers that it lacks. */
  lacksCompilers?: string[]
  /** Changes a job before it is compiled. */
  alter?(job: Job): Job
  /** Answers in the explorer's place. With `lose`, the explorer acts and the connection is cut. */
  intercept?(request: Request): Reply | 'lose' | undefined
}

export type Verified = Job & { match: 'exact' | 'partial'; constructorArguments: string }

export type Explorer = Server & {
  /** What a user passes as the verifier's URL. */
  apiUrl: string
  requests: Request[]
  /** By address in lower case. */
  verified: Map<string, Verified>
}

export async function serveExplorer(
  apiPath: string,
  { intercept }: Conditions,
  verified: Map<string, Verified>,
  answer: (request: Request) => Promise<Reply>,
): Promise<Explorer> {
  const requests: Request[] = []
  const server = await serve(async (incoming, response) => {
    try {
      const { method = '', url = '', headers } = incoming
      const request = { method, url: new URL(url, `http://${headers.host}`), headers, body: await text(incoming) }
      requests.push(request)
      const own = intercept?.(request)
      const { status = 200, headers: added, body } = own && own !== 'lose' ? own : await answer(request)
      if (own === 'lose') return void response.destroy()
      // A compile blocks this process for longer than a server keeps an idle connection.
      const type = typeof body === 'string' ? 'text/html' : 'application/json'
      response.writeHead(status, { 'content-type': type, connection: 'close', ...added })
      response.end(typeof body === 'string' ? body : JSON.stringify(body))
    } catch (error) {
      response.writeHead(500).end(JSON.stringify({ message: String(error) }))
    }
  })
  return { ...server, apiUrl: server.url + apiPath, requests, verified }
}

export const notFoundPage: Reply = { status: 404, body: '<!DOCTYPE html><html><title>Page not found</title></html>' }

/** The query and the form as one, as Etherscan and Blockscout read them. */
export function fieldsOf({ url, headers, body }: Request): Partial<Record<string, string>> {
  const isForm = String(headers['content-type']).startsWith('application/x-www-form-urlencoded')
  return Object.fromEntries([...new URLSearchParams(isForm ? body : ''), ...url.searchParams])
}

export function parseJson(text = ''): Record<string, unknown> | undefined {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** Jobs that run when a poll finds them at the head of the queue. */
export function jobQueue<Result>({ queuedPolls = 1 }: Conditions) {
  const jobs = new Map<string, { polls: number; run(): Promise<Result>; result?: Promise<Result> }>()
  return {
    add: (id: string, run: () => Promise<Result>): void => void jobs.set(id, { polls: 0, run }),
    async poll(id = ''): Promise<Result | 'unknown' | 'pending'> {
      const job = jobs.get(id)
      if (!job) return 'unknown'
      if (job.polls++ < queuedPolls) return 'pending'
      job.result ??= job.run()
      return job.result
    },
  }
}
