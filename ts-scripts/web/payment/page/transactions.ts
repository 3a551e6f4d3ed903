// Sends one payment, refund or claim at a time. Each is stored before the wallet is asked, and nothing else is sent
// until its outcome is known, so neither a second click, a reload nor a second tab can pay twice.
import { claimCampaign, fund, fundCampaign, refund, refundCampaign, type WriteOptions, withdraw } from 'feedwright'
import { useEffect, useRef, useState } from 'preact/hooks'
import { type Client, type Hash, zeroAddress } from 'viem'
import { type Asset, requireSameContract } from '../figures.js'
import type { PageSettings } from '../settings.js'
import type { Connection } from './connection.js'
import { exactAmount } from './format.js'
import { describeFailure, hasCode } from './messages.js'
import { load, store } from './storage.js'

const RECHECK_MS = 2_000

export type Action = {
  kind: 'pay' | 'refund' | 'claim'
  asset: Pick<Asset, 'token' | 'symbol' | 'decimals'>
  /** The amount with its symbol, as the visitor saw it. */
  shown: string
  /** For a payment, as decimals. */
  amount?: string
  acceptedUsd?: string
}

/** A stored format. `resume` is the library's list of the action's transactions. */
type Unfinished = { action: Action; resume: string }
type Sent = { action: string; hashes: Hash[]; mined?: Hash }

export type Notice = {
  tone: 'busy' | 'good' | 'bad'
  text: string
  hash?: Hash
  /** What the visitor may do instead. */
  offer?: Action
}

export type Transactions = {
  /** What this tab is sending. */
  running?: Action
  /** What may have been sent, and has no known outcome. */
  unknown?: { action: Action; hash?: Hash }
  /** The last that went through. */
  completed?: Action
  isBlocked: boolean
  notice?: Notice
  start(action: Action): void
  /** Shows why the page will not send something, or clears that. */
  refuse(reason: string | undefined): void
  /** The visitor says that the wallet never sent the unknown transaction. The chain is still checked. */
  discard(): void
}

export function unitOf({ token, symbol, decimals }: Asset): Action['asset'] {
  return { token, symbol, decimals }
}

export const nouns = { pay: 'payment', refund: 'refund', claim: 'payout' }

export function useTransactions(settings: PageSettings, connection: Connection, refresh: () => void): Transactions {
  const { account, client } = connection
  const key = `feedwright:${settings.chain.id}:${settings.address}:${account}`
  const [running, setRunning] = useState<Action>()
  const [completed, setCompleted] = useState<Action>()
  const [notice, setNotice] = useState<Notice>()
  const [checks, setChecks] = useState(0)
  // State changes only with the next render, which a double click can precede.
  const work = useRef<Promise<void>>(undefined)
  const unfinished = account && !running ? loadUnfinished(key) : undefined

  function exclusively(task: () => Promise<void>, isAskedFor = true): void {
    const onTaken = (): void => {
      if (isAskedFor)
        setNotice({ tone: 'bad', text: 'This page is busy in another tab. Finish there, or close that tab.' })
    }
    const finish = (): void => {
      work.current = undefined
      setChecks((count) => count + 1)
    }
    work.current ??= withTabLock(key, task, onTaken).finally(finish)
  }

  /** With `resume`, it only finds out what happened, and asks the wallet for nothing. */
  async function run(client: Client, action: Action, resume?: string, resend = false): Promise<void> {
    const subject = `${nouns[action.kind]} of ${action.shown}`
    let journal = resume ?? '[]'
    const options: WriteOptions = {
      ...(resume && { resume, resend }),
      onCheckpoint(text) {
        journal = text
        store(key, sentIn(text).length > 0 ? JSON.stringify({ action, resume: text }) : undefined)
      },
      confirm(planned) {
        const what = isApproval(planned) ? `the allowance for your ${subject}` : `the ${subject}`
        if (!resume) setNotice({ tone: 'busy', text: `Confirm ${what} in your wallet.` })
        return !resume
      },
      onSent: (_planned, hash) =>
        setNotice({ tone: 'busy', text: 'Sent. Waiting for the network to confirm it…', hash }),
    }
    const { amount, error } = await send(settings, client, action, options).then(
      (result) => ({ amount: 'payouts' in result ? result.payouts[0]?.amount : result.amount, error: undefined }),
      (error: { resume?: string }) => ({ amount: undefined, error }),
    )

    const sent = sentIn(error?.resume ?? journal)
    const hash = sent.find((each) => !isApproval(each))?.mined
    // The library refuses a record that is damaged, and only the visitor can then say what happened.
    const isUnreadable = resend && hasCode(error, 'invalid-input')
    if (error && !hash && sent.some(({ mined }) => !mined) && !isUnreadable) {
      const text = 'It cannot be dismissed yet: the network shows it as pending, or could not be asked.'
      if (resend || !resume) setNotice(resend ? { tone: 'bad', text } : undefined)
      return
    }

    store(key, undefined)
    refresh()
    if (hash || !error) {
      setCompleted({ ...action })
      // A payout takes what is there when it is mined.
      const moved = action.kind === 'pay' || amount === undefined ? action.shown : exactAmount(amount, action.asset)
      const text = `${action.kind === 'pay' ? 'Thank you. ' : ''}Your ${nouns[action.kind]} of ${moved} went through.`
      return setNotice({ tone: 'good', text, hash })
    }
    const offer = hasCode(error, 'BelowAcceptedValue') ? { ...action, acceptedUsd: '0' } : undefined
    const text = resume
      ? `Your earlier ${subject} was not made. You can try again.`
      : `${describeFailure(error)} The ${nouns[action.kind]} was not made.`
    setNotice({ tone: 'bad', text, offer })
  }

  const check = (resend: boolean): void =>
    exclusively(async () => {
      const stored = loadUnfinished(key)
      if (client && stored) await run(client, stored.action, stored.resume, resend)
      else if (resend && stored) setNotice({ tone: 'bad', text: `Switch your wallet to ${settings.chain.name} first.` })
    }, resend)

  useEffect(() => setNotice((last) => (last?.tone === 'busy' ? last : undefined)), [account, client])
  useEffect(() => {
    if (!client || !unfinished) return
    const timer = setTimeout(() => check(false), checks === 0 ? 0 : RECHECK_MS)
    return () => clearTimeout(timer)
  }, [client, unfinished !== undefined, checks])
  useEffect(() => {
    const onChange = (): void => setChecks((count) => count + 1)
    addEventListener('storage', onChange)
    return () => removeEventListener('storage', onChange)
  }, [])

  return {
    running,
    unknown: unfinished && { action: unfinished.action, hash: sentIn(unfinished.resume).at(-1)?.hashes.at(-1) },
    completed,
    isBlocked: running !== undefined || unfinished !== undefined,
    notice,
    start: (action) =>
      exclusively(async () => {
        if (!client || loadUnfinished(key)) return
        setRunning(action)
        setNotice({ tone: 'busy', text: `Checking the ${nouns[action.kind]}…` })
        await run(client, action).finally(() => setRunning(undefined))
      }),
    refuse: (text) => setNotice(text ? { tone: 'bad', text } : undefined),
    discard: () => Promise.resolve(work.current).then(() => check(true)),
  }
}

async function send(
  settings: PageSettings,
  client: Client,
  action: Action,
  options: WriteOptions,
): Promise<{ amount: bigint } | { payouts: { amount: bigint }[] }> {
  // The figures may have come from the public node, which says nothing of the wallet's.
  await requireSameContract(client, settings)
  const { kind, address } = settings
  const { amount, acceptedUsd } = action
  const { token } = action.asset
  const call = { address, ...options }
  if (kind === 'fundme') {
    if (action.kind === 'pay') return fund(client, { ...call, eth: amount })
    return action.kind === 'refund' ? refund(client, call) : withdraw(client, call)
  }
  if (action.kind === 'pay') {
    return fundCampaign(client, {
      ...call,
      acceptedUsd,
      ...(token === zeroAddress ? { eth: amount } : { token, amount }),
    })
  }
  return (action.kind === 'refund' ? refundCampaign : claimCampaign)(client, { ...call, token })
}

/** An allowance moves no money. */
function isApproval({ action }: { action: string }): boolean {
  return /^(approve|reset the allowance)/.test(action)
}

function sentIn(resume: string): Sent[] {
  return JSON.parse(resume)
}

function loadUnfinished(key: string): Unfinished | undefined {
  try {
    const stored: Unfinished = JSON.parse(load(key) ?? '')
    const isWhole = stored.action.kind in nouns && sentIn(stored.resume).every(({ hashes }) => Array.isArray(hashes))
    return isWhole ? stored : undefined
  } catch {
    return undefined
  }
}

/** It calls `onTaken` while another tab holds the lock. A page on plain HTTP has no locks, and only the stored record. */
async function withTabLock(key: string, task: () => Promise<void>, onTaken: () => void): Promise<void> {
  let isAnswered = false
  try {
    await navigator.locks.request(key, { ifAvailable: true }, (lock) => {
      isAnswered = true
      return lock ? task() : onTaken()
    })
  } catch (error) {
    if (isAnswered) throw error
    await task()
  }
}
