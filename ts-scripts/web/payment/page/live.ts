// Keeps the figures up to date, and knows whether they are live.
import { readCampaign, readFundMe } from 'feedwright'
import { useEffect, useMemo, useState } from 'preact/hooks'
import { type Client, createClient, http, withTimeout } from 'viem'
import { type Figures, readFigures, requireSameContract } from '../figures.js'
import type { PageSettings } from '../settings.js'
import { chainOf } from './connection.js'
import { describeFailure } from './messages.js'

const POLL_MS = 4_000
const TIMEOUT_MS = 20_000
/** A tab that slept has old figures, though no read has failed. */
const LIVE_MS = 45_000

type Reading = { figures: Figures; client: Client; readAt: number }

export type Live = {
  figures: Figures
  /** When they were read, in seconds. It is undefined for the figures from when the page was built. */
  readAt?: number
  /** What they were read through. It is set only while they are live. */
  client?: Client
  /** Whether there is a node or a wallet to read through. */
  hasSource: boolean
  /** Why the last read failed. */
  problem?: string
  refresh(): void
}

/** It reads through the wallet if it can, since that node is the first to see the visitor's own payment. */
export function useLive(settings: PageSettings, walletClient?: Client): Live {
  const [reading, setReading] = useState<Reading>()
  const [problem, setProblem] = useState<string>()
  const [refreshes, setRefreshes] = useState(0)
  const [, setTicks] = useState(0)
  const publicClient = useMemo(() => {
    const transport = settings.publicRpcUrl && http(settings.publicRpcUrl)
    return transport ? createClient({ chain: chainOf(settings), transport, ccipRead: false }) : undefined
  }, [])
  const sources = [walletClient, publicClient].filter((client) => client !== undefined)

  useEffect(() => setProblem(undefined), [walletClient])
  useEffect(() => {
    let [isStopped, isReading] = [false, false]
    async function poll(): Promise<void> {
      setTicks((count) => count + 1)
      if (isReading || document.hidden || sources.length === 0) return
      isReading = true
      try {
        const next = await readFirst(settings, sources, walletClient)
        if (isStopped) return
        setReading(next)
        setProblem(undefined)
      } catch (error) {
        if (!isStopped) setProblem(describeFailure(error))
      }
      isReading = false
    }

    poll()
    const timer = setInterval(poll, POLL_MS)
    document.addEventListener('visibilitychange', poll)
    return () => {
      isStopped = true
      clearInterval(timer)
      document.removeEventListener('visibilitychange', poll)
    }
  }, [walletClient, refreshes])

  const isLive = reading && sources.includes(reading.client) && !problem && Date.now() - reading.readAt < LIVE_MS
  return {
    figures: reading?.figures ?? settings.figures,
    readAt: reading && reading.readAt / 1000,
    client: isLive ? reading.client : undefined,
    hasSource: sources.length > 0,
    problem,
    refresh: () => setRefreshes((count) => count + 1),
  }
}

async function readFirst(settings: PageSettings, sources: Client[], walletClient?: Client): Promise<Reading> {
  const account = walletClient?.account?.address
  const failures: unknown[] = []
  for (const client of sources) {
    const read = async (): Promise<Reading> => {
      const readAt = Date.now()
      const figures = await readFigures({ readFundMe, readCampaign }, client, settings, account)
      return { figures, client, readAt }
    }
    const errorInstance = new Error('The network did not answer in time.')
    try {
      return await withTimeout(() => requireSameContract(client, settings).then(read), {
        timeout: TIMEOUT_MS,
        errorInstance,
      })
    } catch (error) {
      failures.push(error)
    }
  }
  throw failures[0]
}
