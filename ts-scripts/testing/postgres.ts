import { type ChildProcess, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import pg from 'pg'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { pause } from '../common/abort.js'
import { deadUrl } from './servers.js'

const DEBIAN = '/usr/lib/postgresql'
const debianFolders = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []
const binaries = [...(process.env.PATH ?? '').split(delimiter), ...debianFolders].find((folder) =>
  existsSync(join(folder, 'initdb')),
)

/** Tests that need a server are skipped on a machine without one, but never in CI, which installs it. */
export const hasPostgres = binaries !== undefined || process.env.CI !== undefined

const pgbouncer = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((folder) => join(folder, 'pgbouncer'))
  .find(existsSync)

export const hasPgBouncer = (hasPostgres && pgbouncer !== undefined) || process.env.CI !== undefined

/** Both servers refuse to run as root. */
const user = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined

export type TestPostgres = {
  /** The URL of a new, empty database. */
  createDatabase(): Promise<string>
  stop(): Promise<void>
}

/** A real PostgreSQL server on a free loopback port. */
export async function startPostgres(): Promise<TestPostgres> {
  if (!binaries) throw new Error("PostgreSQL's initdb is not installed.")
  const folder = mkdtempSync(join(tmpdir(), 'feedwright-pg-'))
  if (user) chownSync(folder, user.uid, user.gid)
  const options = { ...user, cwd: folder }

  const init = spawnSync(
    join(binaries, 'initdb'),
    '-D . -U test -A trust -E UTF8 --locale=C --no-sync'.split(' '),
    options,
  )
  if (init.status !== 0) throw new Error(`initdb failed: ${init.stderr}`)
  const { port } = new URL(await deadUrl())
  const args = ['-D', folder, '-h', '127.0.0.1', '-p', port, '-k', '', '-F']
  const child = spawn(join(binaries, 'postgres'), args, { ...options, stdio: 'ignore' })
  const ended = once(child, 'close')
  const server = `postgres://test@127.0.0.1:${port}`
  let count = 0

  await untilAnswering(`${server}/postgres`, child)

  return {
    async createDatabase() {
      const name = `test_${++count}`
      await query(`${server}/postgres`, `create database ${name}`)
      return `${server}/${name}`
    },
    async stop() {
      child.kill('SIGQUIT')
      await ended
      rmSync(folder, { recursive: true, force: true })
    },
  }
}

/** One server for the tests of a file or a group. Its fields are set once they start. */
export function usePostgres(): TestPostgres {
  const postgres = {} as TestPostgres
  beforeAll(async () => {
    Object.assign(postgres, await startPostgres())
  })
  afterAll(() => postgres.stop())
  return postgres
}

/** Puts a real PgBouncer in front of a database until the test ends, and returns the URL through it. */
export async function behindPgBouncer(databaseUrl: string, poolMode?: 'transaction'): Promise<string> {
  if (!pgbouncer) throw new Error('PgBouncer is not installed.')
  const folder = mkdtempSync(join(tmpdir(), 'feedwright-pgbouncer-'))
  if (user) chownSync(folder, user.uid, user.gid)
  const url = new URL(databaseUrl)
  const { port } = new URL(await deadUrl())
  // Only its address and its authentication differ from its defaults.
  const settings = `[databases]
* = host=127.0.0.1 port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = trust
auth_file = users.txt
${poolMode ? `pool_mode = ${poolMode}` : ''}
`
  writeFileSync(join(folder, 'pgbouncer.ini'), settings, { mode: 0o644 })
  writeFileSync(join(folder, 'users.txt'), `"${url.username}" ""\n`, { mode: 0o644 })
  const child = spawn(pgbouncer, ['pgbouncer.ini'], { ...user, cwd: folder, stdio: 'ignore' })
  const ended = once(child, 'close')
  onTestFinished(async () => {
    child.kill('SIGKILL')
    await ended
    rmSync(folder, { recursive: true, force: true })
  })
  url.port = port
  await untilAnswering(url.href, child)
  return url.href
}

async function query(url: string, text: string): Promise<void> {
  const client = new pg.Client(url)
  await client.connect()
  await client.query(text).finally(() => client.end())
}

async function untilAnswering(url: string, server: ChildProcess): Promise<void> {
  for (let tries = 1; ; tries++) {
    const failure = await query(url, 'select 1').catch((error: Error) => error)
    if (!failure) return
    if (tries === 600 || server.exitCode !== null) throw failure
    await pause(50)
  }
}
