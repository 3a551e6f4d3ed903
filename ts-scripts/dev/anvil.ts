import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { FeedwrightError } from '../common/errors.js'

/**
 * Runs between this process and anvil, and ends anvil when its own input closes. That happens however this process
 * ends, SIGKILL included, so no anvil is ever left behind.
 */
const SUPERVISOR = `
const [binary, ...args] = process.argv.slice(1)
const anvil = require('node:child_process').spawn(binary, args, { stdio: ['ignore', 'inherit', 'inherit'] })
const stop = () => anvil.kill('SIGKILL')
anvil.on('error', (error) => { console.error(error.message); process.exit(1) }).on('exit', () => process.exit())
process.stdin.on('close', stop).resume()
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop)
`

const ANVIL_PACKAGE = `@foundry-rs/anvil-${process.platform}-${process.arch === 'x64' ? 'amd64' : process.arch}`

export type Anvil = {
  url: string
  /** Settles when anvil has ended, for whatever reason. */
  ended: Promise<unknown>
  stop(): Promise<void>
}

/** Starts anvil on loopback. Port 0 takes any that is free. */
export async function startAnvil({ port = 0, args = [] }: { port?: number; args?: string[] } = {}): Promise<Anvil> {
  const anvilArgs = ['--host', '127.0.0.1', '--port', String(port), ...args]
  const supervisor = spawn(process.execPath, [
    '--input-type=commonjs',
    '-e',
    SUPERVISOR,
    '--',
    anvilBinary(),
    ...anvilArgs,
  ])
  const ended = once(supervisor, 'close')
  let stderr = ''
  supervisor.stderr.on('data', (chunk) => {
    stderr = `${stderr}${chunk}`.slice(0, 1_000)
  })

  for await (const line of createInterface({ input: supervisor.stdout })) {
    const address = /^Listening on (\S+)/.exec(line)?.[1]
    if (!address) continue
    // anvil logs each request, and would block once the pipe was full.
    setImmediate(() => supervisor.stdout.resume())
    const stop = async (): Promise<void> => {
      supervisor.stdin.destroy()
      await ended
    }
    return { url: `http://${address}`, ended, stop }
  }

  await ended
  if (/in use|only one usage/i.test(stderr)) {
    throw new FeedwrightError('port-in-use', `port ${port} is in use. Stop what runs there, or pass another --port.`)
  }
  if (/ENOENT/.test(stderr)) {
    const message = `anvil is not installed. Run "npm install ${ANVIL_PACKAGE}", or install Foundry.`
    throw new FeedwrightError('no-anvil', message)
  }
  throw new FeedwrightError('no-anvil', `anvil did not start: ${stderr.trim()}.`)
}

/** The anvil that npm installed for this platform, or else the one on the PATH. */
function anvilBinary(): string {
  try {
    const folder = dirname(createRequire(import.meta.url).resolve(`${ANVIL_PACKAGE}/package.json`))
    return join(folder, 'bin', process.platform === 'win32' ? 'anvil.exe' : 'anvil')
  } catch {
    return 'anvil'
  }
}
