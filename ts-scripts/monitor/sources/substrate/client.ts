// dedot is an optional peer dependency, and this is the only place that loads it. An `import` would stop a bundler in
// every project that uses the library without it.
import { createRequire } from 'node:module'

type Client = typeof import('@dedot/api') & typeof import('@dedot/codecs')

let loaded: Client | undefined

export function client(): Client {
  const load = createRequire(import.meta.url)
  loaded ??= { ...load('@dedot/api'), ...load('@dedot/codecs') } as Client
  return loaded
}

/** The config error for a Substrate source, if the client is not installed. */
export function missingClient(): string | undefined {
  try {
    client()
    return undefined
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw error
    return 'Substrate sources need the dedot client. Run "npm install @dedot/api@1 @dedot/codecs@1" where feedwright is installed'
  }
}
