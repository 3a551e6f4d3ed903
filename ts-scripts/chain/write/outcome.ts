// Finds out what became of a transaction. A missing receipt proves nothing, so only its nonce can show that it failed.
import { type Client, formatTransactionReceipt, type Hash, isAddressEqual, type TransactionReceipt } from 'viem'
import { pause } from '../../common/abort.js'
import { backoff } from '../../common/backoff.js'
import { readFrom } from '../rpc/provider.js'
import { faultIn } from '../rpc/rpc-faults.js'
import { findNonceUser, nonceAt } from './nonce-user.js'
import { queueOf } from './signer.js'
import { digestOf, type NonceSlot } from './transaction.js'

const FIRST_POLL_MS = 50
/** Most polls ask for the receipt alone. */
const POLLS_PER_NONCE_CHECK = 4
const OUTAGE_MS = 30_000
/** How many of an account's transactions are searched for one that a wallet sent. */
const MAX_WALLET_NONCES = 8

export type Outcome =
  | { state: 'mined'; receipt: TransactionReceipt }
  /** Another transaction has used the nonce, so it can never be mined. */
  | { state: 'replaced'; block: number; by: Hash }
  /** The nonce is free. `pooled` means that the node that answered holds the transaction. */
  | { state: 'pooled' | 'unseen' }
  /** The nonce is used, and no receipt says how it went. */
  | { state: 'unknown' }

export type WaitOptions = {
  /** Called after each check of the nonce that finds no final outcome. False ends the wait with that outcome. */
  keepWaiting(outcome: Outcome): boolean | Promise<boolean>
  /** Whether a transaction with the same content and another hash can be this one. The default is true. */
  mayBeRepriced?(): boolean
}

/** Polls until the slot is filled. It waits out a rate limit, and throws when no node has answered for 30 seconds. */
export async function awaitOutcome(
  client: Client,
  slot: NonceSlot,
  { keepWaiting, mayBeRepriced }: WaitOptions,
): Promise<Outcome> {
  let outcome: Outcome = { state: 'unseen' }
  let answeredAt = performance.now()
  for (let polls = 1; ; polls++) {
    try {
      const receipt = await findReceipt(client, slot)
      if (receipt) {
        readFrom(client, receipt.blockNumber)
        return { state: 'mined', receipt }
      }
      if (polls % POLLS_PER_NONCE_CHECK === 0) {
        outcome = await checkNonce(client, slot, mayBeRepriced?.() ?? true)
        if (outcome.state === 'replaced' || !(await keepWaiting(outcome))) return outcome
      }
      answeredAt = performance.now()
    } catch (error) {
      const isWaitedOut = faultIn(error) === 'rate-limit' && (await keepWaiting({ state: 'unknown' }))
      if (!isWaitedOut && performance.now() - answeredAt > OUTAGE_MS) throw error
    }
    await pause(backoff(polls, FIRST_POLL_MS, client.pollingInterval))
  }
}

async function findReceipt(client: Client, { hashes }: NonceSlot): Promise<TransactionReceipt | undefined> {
  const format = client.chain?.formatters?.transactionReceipt?.format ?? formatTransactionReceipt
  for (const hash of hashes.toReversed()) {
    const receipt = await client.request({ method: 'eth_getTransactionReceipt', params: [hash] })
    // Old Parity, and some that descend from it, give a receipt without a block for what is only in the pool.
    if (!receipt?.blockNumber) continue
    // RSKj has written a success as 0x01, which viem does not know.
    return format({ ...receipt, status: Number(receipt.status) === 1 ? '0x1' : '0x0' })
  }
  return undefined
}

/** Records in the slot what it finds: a wallet's nonce, or the hash under which the transaction was mined. */
async function checkNonce(client: Client, slot: NonceSlot, mayBeRepriced: boolean): Promise<Outcome> {
  const hash = slot.hashes.at(-1)
  const pooled = hash && (await client.request({ method: 'eth_getTransactionByHash', params: [hash] }))
  // A smart account's transaction comes from a relayer, whose nonce says nothing of the account's.
  if (pooled && slot.nonce === undefined && isAddressEqual(pooled.from, slot.from)) {
    slot.nonce = Number(pooled.nonce)
    // A wallet may have added to the data.
    slot.digests.push(digestOf({ to: pooled.to, data: pooled.input, value: BigInt(pooled.value) }))
  }

  const head = Number(await client.request({ method: 'eth_blockNumber' }))
  if (!pooled) slot.nonce ??= await findWalletNonce(client, slot, head)
  if (slot.nonce === undefined || (await nonceAt(client, slot.from, head)) <= slot.nonce) {
    return { state: pooled ? 'pooled' : 'unseen' }
  }

  const user = await findNonceUser(client, slot.from, slot.nonce, head)
  if (!user || slot.hashes.includes(user.hash)) return { state: 'unknown' }
  const block = Number(user.blockNumber)
  if (mayBeRepriced && block > slot.block && slot.digests.includes(digestOf({ ...user, data: user.input }))) {
    slot.hashes.push(user.hash)
    return { state: 'unknown' }
  }
  readFrom(client, block)
  return { state: 'replaced', block, by: user.hash }
}

/** Finds a wallet's transaction by its content, where the wallet gave no hash, or sped it up before any node showed it. */
async function findWalletNonce(client: Client, slot: NonceSlot, head: number): Promise<number | undefined> {
  const { from, minNonce, digests } = slot
  if (minNonce === undefined) return undefined
  const end = Math.min(await nonceAt(client, from, head), minNonce + MAX_WALLET_NONCES)
  for (let nonce = minNonce; nonce < end; nonce++) {
    const user = await findNonceUser(client, from, nonce, head)
    if (!user || (queueOf(client).walletHashes.has(user.hash) && !slot.hashes.includes(user.hash))) continue
    if (Number(user.blockNumber) > slot.block && digests.includes(digestOf({ ...user, data: user.input }))) {
      return nonce
    }
  }
  return undefined
}
