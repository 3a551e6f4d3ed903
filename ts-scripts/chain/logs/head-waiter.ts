import type { Client } from 'viem'
import { backoff } from '../../common/backoff.js'
import { monotonicNow } from '../../common/clock.js'
import type { BlockTimer } from '../rpc/block-timer.js'
import { nodeErrorIn } from '../rpc/rpc-error.js'
import type { Subscription } from '../rpc/socket.js'
import type { TransportExtras } from '../rpc/transport.js'

/** The most waits before a node that refuses subscriptions is asked again. */
const MAX_REFUSED_WAITS = 64

export type HeadWaiter = {
  /** Returns when a new block may have come. */
  waitForHead(pollMs: number): Promise<void>
  stop(): void
}

/** Wakes a poller for each new head where the client has a WebSocket, and otherwise when the next block is due. */
export function createHeadWaiter(client: Client, blockTimer: BlockTimer, signal?: AbortSignal): HeadWaiter {
  const { subscribe } = client.transport as TransportExtras
  let subscription: Promise<Subscription | undefined> | undefined
  let isLive = false
  let isNotified = false
  let refusals = 0
  let waitsToSkip = 0
  let wake = (): void => {}

  function notify(): void {
    isNotified = true
    wake()
  }

  function unsubscribe(): void {
    subscription?.then((ended) => ended?.unsubscribe()).catch(() => {})
    subscription = undefined
    isLive = false
  }

  function listen(): void {
    const onError = (): void => {
      if (subscription !== own) return
      // Only the loss of a live subscription wakes the poller, or a node that refuses subscriptions would be polled without pause.
      if (isLive) notify()
      unsubscribe()
    }
    const own: Promise<Subscription | undefined> | undefined = subscribe?.({
      params: ['newHeads'],
      onData: notify,
      onError,
    }).then(
      (started) => {
        if (subscription === own) {
          isLive = true
          refusals = 0
          // A block may have come since the last poll.
          notify()
        }
        return started
      },
      (error: unknown) => {
        if (nodeErrorIn(error)) waitsToSkip = backoff(++refusals, 1, MAX_REFUSED_WAITS)
        return void onError()
      },
    )
    subscription = own
  }

  signal?.addEventListener('abort', notify)
  return {
    async waitForHead(pollMs) {
      if (!subscription && waitsToSkip-- <= 0) listen()
      if (!isNotified) {
        await new Promise<void>((done) => {
          const timer = setTimeout(done, blockTimer.nextDelay(monotonicNow(), pollMs, isLive))
          wake = () => {
            clearTimeout(timer)
            done()
          }
        })
      }
      isNotified = false
    },
    stop() {
      signal?.removeEventListener('abort', notify)
      unsubscribe()
    },
  }
}
