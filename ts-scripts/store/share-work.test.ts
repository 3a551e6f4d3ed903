import { once } from 'node:events'
import { sql } from 'kysely'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { scratchFolder } from '../testing/cli.js'
import { hasPostgres, usePostgres } from '../testing/postgres.js'
import { relayTo } from '../testing/tcp-relay.js'
import { shareWork } from './share-work.js'
import { openStore } from './store.js'

const names = Array.from({ length: 40 }, (_, i) => `job ${i}`)
const soon = (check) => vi.waitFor(check, { timeout: 20_000 })

/** `workers` gets, for each name, who is doing it; `overlaps` each name that two did at once. */
async function join(location, who, { workers, overlaps }, offered = names) {
  const store = await openStore({ part: 'node', dataDir: '', migrations: [], ...location })
  const errors = []
  const sharing = shareWork(store, { ttlMs: 1_500, onError: (error) => errors.push(error) })
  onTestFinished(() => sharing.stop().then(store.close))
  for (const name of offered) {
    sharing.offer(name, async (signal) => {
      if (workers.has(name)) overlaps.push(name)
      workers.set(name, who)
      await once(signal, 'abort')
      workers.delete(name)
    })
  }
  return { sharing, errors, db: store.db }
}

const newTally = () => ({ workers: new Map(), overlaps: [] })
const staff = ({ workers }) => [workers.size, [...new Set(workers.values())].sort().join('')]

test('on SQLite the only process runs all work, restarts failed work, and stops withdrawn work', async () => {
  const tally = newTally()
  const { sharing, errors } = await join({ dataDir: scratchFolder() }, 'a', tally)
  expect(staff(tally)).toEqual([40, 'a'])

  const withdraw = sharing.offer('failing', () => Promise.reject(new Error('no')))
  await soon(() => expect(errors).toHaveLength(2))
  await withdraw()
  expect(sharing.holds('failing')).toBe(false)
})

describe.runIf(hasPostgres)('PostgreSQL', () => {
  const postgres = usePostgres()

  test('a new member gets a share, and gives it back when it leaves', async () => {
    const location = { databaseUrl: await postgres.createDatabase() }
    const tally = newTally()
    await join(location, 'a', tally)
    await soon(() => expect(staff(tally)).toEqual([40, 'a']))
    const b = await join(location, 'b', tally, [...names, 'its own'])
    await soon(() => expect(staff(tally)).toEqual([41, 'ab']))
    await b.sharing.stop()
    await soon(() => expect(staff(tally)).toEqual([40, 'a']))
    expect(tally.overlaps).toEqual([])
  })

  test("a step of the server's clock neither gives a name two holders nor keeps it for a dead one", async () => {
    const databaseUrl = await postgres.createDatabase()
    const wire = await relayTo(databaseUrl)
    const tally = newTally()
    const { db } = await join({ databaseUrl }, 'a', tally)
    await join({ databaseUrl: databaseUrl.replace(/:\d+/, `:${wire.port}`) }, 'b', tally)
    await soon(() => expect(staff(tally)).toEqual([40, 'ab']))
    // A step forwards leaves all that is stored in the past.
    const step = (hours) => sql`update members set seen_at = seen_at - ${hours * 3_600_000}`.execute(db)

    wire.cut()
    await step(3)
    await soon(() => expect(staff(tally)).toEqual([40, 'a']))
    expect(tally.overlaps).toEqual([])

    wire.restore()
    await soon(() => expect(staff(tally)).toEqual([40, 'ab']))
    wire.cut()
    await step(-3)
    await soon(() => expect(staff(tally)).toEqual([40, 'a']))
    expect(tally.overlaps).toEqual([])
  })

  test('a member that loses the database stops before another takes over, and rejoins later', async () => {
    const databaseUrl = await postgres.createDatabase()
    const wire = await relayTo(databaseUrl)
    const tally = newTally()
    await join({ databaseUrl }, 'a', tally)
    await join({ databaseUrl: databaseUrl.replace(/:\d+/, `:${wire.port}`) }, 'b', tally)
    await soon(() => expect(staff(tally)).toEqual([40, 'ab']))

    wire.cut()
    await soon(() => expect(staff(tally)).toEqual([40, 'a']))
    wire.restore()
    await soon(() => expect(staff(tally)).toEqual([40, 'ab']))
    expect(tally.overlaps).toEqual([])
  })
})
