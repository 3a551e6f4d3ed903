import { nonceAt } from '../../chain/nonce-user.js'
import { describeError } from '../../chain/rpc-error.js'
import { type Bell, createBell } from '../../common/bell.js'
import type { Head } from '../chain-watcher.js'
import { type Sender, transactionsOf } from './attempts.js'
import { reviewMined, settle } from './confirm.js'
import { dispatch } from './dispatch.js'
import { hurry } from './hurry.js'

/**
 * Sends one key's queued transactions on one chain and sees them mined, until the signal aborts.
 * @param queued Rings when one has been queued. What other processes queue is found by polling.
 */
export async function runSender(sender: Sender, queued: Bell, signal: AbortSignal): Promise<void> {
  const { db, chain, account } = sender
  // The last holder may have died between storing a transaction and broadcasting it.
  const inFlight = transactionsOf(sender, 'sent').select('id')
  await db.updateTable('node_transactions').set({ retry_at: 0 }).where('id', 'in', inFlight).execute()

  const newHead = createBell()
  chain.watcher.listen({ addresses: [], onHead: newHead.ring }, signal)
  let trackedAt: Head | undefined

  /** One failure is a passing race with the chain, so only a second in a row is logged, and only once. */
  async function repeat(bell: Bell, turn: (head: Head) => Promise<void>): Promise<void> {
    for (let failures = 0; !signal.aborted; await bell.wait(chain.settings.poll_interval, signal)) {
      try {
        if (chain.watcher.head) await turn(chain.watcher.head)
        failures = 0
      } catch (error) {
        if (++failures === 2) sender.log.error(describeError(error), { chain: chain.id, from: account.address })
      }
    }
  }

  await Promise.all([
    repeat(queued, async () => {
      if (await dispatch(sender, signal)) queued.ring()
    }),
    repeat(newHead, async (head) => {
      if (await track(sender, head, head !== trackedAt)) trackedAt = head
    }),
  ])
}

/** It returns false if this head must be looked at again. */
async function track(sender: Sender, head: Head, isNewHead: boolean): Promise<boolean> {
  if (isNewHead) await reviewMined(sender, head)
  const rows = await transactionsOf(sender, 'sent').selectAll().orderBy('nonce').execute()
  if (!rows.some((row) => isNewHead || row.retry_at <= Date.now())) return true

  const nextNonce = await nonceAt(sender.chain.client, sender.account.address, head.number)
  const used = rows.filter((row) => (row.nonce ?? 0) < nextNonce)
  for (const row of used) await settle(sender, row, head)
  await hurry(sender, rows.slice(used.length), head, nextNonce)
  return used.every((row) => row.state !== 'sent')
}
