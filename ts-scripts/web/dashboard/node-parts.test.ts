import { sql } from 'kysely'
import { expect, test } from 'vitest'
import { withNodeStore } from '../../node/status.js'
import { startTestNode } from '../../testing/node.js'
import type { NodeView } from './views.js'

test('a node that cannot write to its store is unhealthy while its last stored report still looks good', async () => {
  const node = await startTestNode({ jobs: {} })
  await withNodeStore(node.files, async (db) => {
    await sql`pragma query_only = on`.execute(db)
    await expect(db.deleteFrom('node_reports').execute()).rejects.toThrow(/readonly/)
  })
  await expect.poll(() => node.log.join(''), { timeout: 15_000 }).toContain('store-unwritable')

  const shown = (await (await fetch(`${node.url}/api/node?name=node`)).json()) as NodeView
  expect(shown).toMatchObject({ isHealthy: false, problems: [{ kind: 'store-unwritable' }] })
  expect(await node.status()).toMatchObject({ isHealthy: true })
  await withNodeStore(node.files, (db) => sql`pragma query_only = off`.execute(db))
})
