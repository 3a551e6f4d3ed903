// The transactions of one command, each recorded before it is sent, so that an interrupted command can be finished.
import { type Client, type Hash, isAddress, isAddressEqual, isHash, numberToHex, type TransactionReceipt } from 'viem'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { countOf } from '../../common/text.js'
import { networkOf } from '../networks.js'
import { catchUp, resilientClient } from '../rpc/provider.js'
import { isWallet } from '../wallet.js'
import { nonceAt } from './nonce-user.js'
import { awaitOutcome } from './outcome.js'
import { accountOf, type NonceSlot } from './transaction.js'

/** After this, a transaction that waits in the pool is signed again at today's fees, with the same nonce. */
const POOL_WAIT_MS = 60_000
const RECEIPT_WAIT_MS = 20_000

/** A transaction that has been mined, or may yet be. It holds no secret. Its keys are a stored format. */
export type JournalEntry = NonceSlot & {
  chainId: number
  /** The hash of `block`. A new anvil has the old one's chain id, and a fork the real chain's. */
  blockHash: Hash
  /** A hash of the library call that sent it, so that another call is not mistaken for it. */
  call?: Hash
  action: string
  step?: string
  note?: string
  /** The one of `hashes` that is known to be mined. */
  mined?: Hash
}

export type Journal = {
  /** In the order of sending. Those that failed for certain are removed. */
  readonly entries: readonly JournalEntry[]
  /** What an earlier run sent and this one has not reached yet, with the receipt if it is mined. */
  readonly earlier: Map<JournalEntry, TransactionReceipt | undefined>
  /** Adds an entry, or records a change in one. */
  save(entry: JournalEntry): Promise<void>
  remove(entry: JournalEntry): Promise<void>
}

/** @param onChange Receives the journal as text each time that it changes. */
export function createJournal(saved?: string, onChange?: (text: string) => void | Promise<void>, call?: Hash): Journal {
  let entries = saved === undefined ? [] : parseEntries(saved)
  if (entries.some((entry) => entry.call !== call)) {
    throw invalidInput('the transactions to resume are from another call. Give the same function the same parameters.')
  }
  const earlier: Journal['earlier'] = new Map(entries.map((entry) => [entry, undefined]))
  return {
    get entries() {
      return entries
    },
    earlier,
    async save(entry) {
      if (!entries.includes(entry)) entries = [...entries, Object.assign(entry, { call })]
      await onChange?.(JSON.stringify(entries))
    },
    async remove(entry) {
      entries = entries.filter((other) => other !== entry)
      earlier.delete(entry)
      await onChange?.(JSON.stringify(entries))
    },
  }
}

function parseEntries(text: string): JournalEntry[] {
  const isValid = ({ chainId, action, from, block, nonce = 0, minNonce = 0, hashes, digests }: JournalEntry): boolean =>
    [chainId, block, nonce, minNonce].every(Number.isSafeInteger) &&
    typeof action === 'string' &&
    isAddress(from, { strict: false }) &&
    [...hashes, ...digests].every((hash) => isHash(hash))
  try {
    const entries: JournalEntry[] = JSON.parse(text)
    if (entries.every(isValid)) return entries
  } catch {
    // Reported below.
  }
  throw invalidInput('the record of the transactions to resume is damaged.')
}

const JOURNAL = Symbol('journal')

/**
 * A client whose writes go into the journal. It first looks up the outcome of the earlier run's transactions.
 * @param resend The user knows that a wallet's transaction which no node shows was never sent.
 */
export async function withJournal(given: Client, journal: Journal, resend = false): Promise<Client> {
  const client = { ...resilientClient(given), [JOURNAL]: journal }
  await reconcileEarlier(client, journal, resend)
  return client
}

/** Gives `client` the journal of `original` as it stands, to use up without changing that one. */
export function withJournalCopy(client: Client, original: Client): Client {
  const { entries, earlier } = journalOf(original)
  const copy: Journal = { entries, earlier: new Map(earlier), save: async () => {}, remove: async () => {} }
  return Object.assign(client, { [JOURNAL]: copy })
}

export function journalOf(client: Client): Journal {
  return (client as { [JOURNAL]?: Journal })[JOURNAL] ?? createJournal()
}

async function reconcileEarlier(client: Client, journal: Journal, resend: boolean): Promise<void> {
  const { address } = accountOf(client)
  await catchUp(client)
  if (journal.earlier.size === 0) return

  const network = await networkOf(client)
  let isFirstUnmined = true
  for (const entry of [...journal.earlier.keys()]) {
    if (entry.chainId !== network.chainId || !isAddressEqual(entry.from, address)) {
      throw invalidInput(`the transactions to resume were sent by ${entry.from} on chain ${entry.chainId}.`)
    }
    const started = performance.now()
    const waits = { pooled: POOL_WAIT_MS, unknown: RECEIPT_WAIT_MS, unseen: 0 }
    const outcome = await awaitOutcome(client, entry, {
      keepWaiting: ({ state }) => performance.now() - started < waits[state as keyof typeof waits],
    })

    entry.mined = undefined
    if (outcome.state === 'mined' && outcome.receipt.status === 'success') {
      entry.mined = outcome.receipt.transactionHash
      journal.earlier.set(entry, outcome.receipt)
      await journal.save(entry)
    } else if (outcome.state === 'mined' || outcome.state === 'replaced') await journal.remove(entry)
    else if (isWallet(client) && resend && outcome.state === 'unseen') await journal.remove(entry)
    else if (isWallet(client)) {
      // A wallet would give it a new nonce if it were sent again, and both could be mined.
      const advice = 'If the wallet shows it as pending, wait or speed it up. If it was never sent, add `resend: true`'
      throw unknownOutcome(entry, `no receipt of it was found. ${advice}`)
    } else if (outcome.state === 'unknown' || entry.nonce === undefined) {
      throw unknownOutcome(entry, 'the RPC node has no receipt of it. Try another node')
    } else if (isFirstUnmined && entry.nonce > (await nonceAt(client, address, 'pending'))) {
      const block = await client.request({ method: 'eth_getBlockByNumber', params: [numberToHex(entry.block), false] })
      if (block?.hash === entry.blockHash)
        throw unknownOutcome(entry, 'an earlier transaction of the account is missing')
      await journal.remove(entry)
    } else isFirstUnmined = false
  }
}

function unknownOutcome(entry: JournalEntry, reason: string): FeedwrightError {
  return new FeedwrightError(
    'unconfirmed',
    `cannot tell what became of ${nameOf(entry)}, to ${entry.action}: ${reason}.`,
  )
}

function nameOf({ mined, hashes, nonce }: JournalEntry): string {
  return (
    mined ?? hashes.at(-1) ?? (nonce === undefined ? "the wallet's transaction" : `the transaction with nonce ${nonce}`)
  )
}

/** The receipt of a step that an earlier run got mined, for a command whose checks would now stop it before that step. */
export function minedEarlier(client: Client, step: string): TransactionReceipt | undefined {
  return [...journalOf(client).earlier].find(([entry, receipt]) => receipt && entry.step === step)?.[1]
}

/** The note that an earlier run left with a step. */
export function earlierNote(client: Client, step: string): string | undefined {
  return [...journalOf(client).earlier.keys()].find((entry) => entry.step === step)?.note
}

/** How far a command got, as a heading and a line for each transaction. */
export function describeProgress({ entries }: Journal): string {
  const mined = entries.filter(({ mined }) => mined).length
  const open = entries.length - mined
  const heading = [
    mined > 0 && `${countOf(mined, 'transaction')} went through`,
    open > 0 && `${mined > 0 ? `${open} more` : countOf(open, 'transaction')} may still be mined`,
  ]
  const lines = entries.map((entry) => `  ${entry.mined ? 'done   ' : 'unknown'}  ${entry.action}: ${nameOf(entry)}`)
  return [`${heading.filter(Boolean).join(', and ')}:`, ...lines].join('\n')
}
