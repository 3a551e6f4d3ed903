import type { Client } from 'viem'
import type { Subscription } from './socket.js'
import type { TransportExtras } from './transport.js'

/** A node announces no head for some reorgs, and a socket can die unnoticed, so polling never stops. */
const SUBSCRIBED_POLL_MS = 5_000

export type HeadAlarm = {
  /** Returns when a new block may have come. */
  waitForHead(pollMs: number): Promise<void>
  stop(): void
}

/** Wakes a poller for each new head where the client has a WebSocket, and by the clock where it has none. */
export function headAlarm(client: Client, signal?: AbortSignal): HeadAlarm {
  const { subscribe } = client.transport as TransportExtras
  let subscription: Promise<Subscription | undefined> | undefined
  let isLive = false
  let hasRung = false
  let wake = (): void => {}

  function ring(): void {
    hasRung = true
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
      // Only the loss of a live one rings, or a node that refuses subscriptions would be polled without pause.
      if (isLive) ring()
      unsubscribe()
    }
    const own: Promise<Subscription | undefined> | undefined = subscribe?.({
      params: ['newHeads'],
      onData: ring,
      onError,
    }).then(
      (started) => {
        if (subscription === own) {
          isLive = true
          // A block may have come since the last poll.
          ring()
        }
        return started
      },
      () => void onError(),
    )
    subscription = own
  }

  signal?.addEventListener('abort', ring)
  return {
    async waitForHead(pollMs) {
      if (!subscription) listen()
      if (!hasRung) {
        await new Promise<void>((done) => {
          const timer = setTimeout(done, isLive ? Math.max(pollMs, SUBSCRIBED_POLL_MS) : pollMs)
          wake = () => {
            clearTimeout(timer)
            done()
          }
        })
      }
      hasRung = false
    },
    stop() {
      signal?.removeEventListener('abort', ring)
      unsubscribe()
    },
  }
}
