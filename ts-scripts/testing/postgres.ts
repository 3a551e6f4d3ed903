import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import pg from 'pg'
import { afterAll, beforeAll } from 'vitest'
import { pause } from '../common/abort.js'
import { deadUrl } from './servers.js'

const DEBIAN = '/usr/lib/postgresql'
const debianFolders = existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []
const binaries = [...(process.env.PATH ?? '').split(delimiter), ...debianFolders].find((folder) =>
  existsSync(join(folder, 'initdb')),
)

/** Tests that need a server are left out on a machine without one, but never in CI, which installs it. */
export const hasPostgres = binaries !== undefined || process.env.CI !== undefined

export type TestPostgres = {
  /** The URL of a new, empty database. */
  createDatabase(): Promise<string>
  stop(): Promise<void>
}

/** A real PostgreSQL server on a free loopback port. */
export async function startPostgres(): Promise<TestPostgres> {
  if (!binaries) throw new Error("PostgreSQL's initdb is not installed.")
  const folder = mkdtempSync(join(tmpdir(), 'feedwright-pg-'))
  // PostgreSQL refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined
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

  async function query(text: string): Promise<void> {
    const client = new pg.Client(`${server}/postgres`)
    await client.connect()
    await client.query(text).finally(() => client.end())
  }
  for (let tries = 1; ; tries++) {
    const failure = await query('select 1').catch((error: Error) => error)
    if (!failure) break
    if (tries === 600 || child.exitCode !== null) throw failure
    await pause(50)
  }

  return {
    async createDatabase() {
      const name = `test_${++count}`
      await query(`create database ${name}`)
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
