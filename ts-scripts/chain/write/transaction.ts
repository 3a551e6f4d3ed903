import { type Account, type Address, type Client, type Hash, type Hex, keccak256, stringToHex } from 'viem'
import { FeedwrightError } from '../../common/errors.js'

export type Transaction = {
  /** What it does, such as "deploy FundMe". */
  action: string
  to?: Address
  data: Hex
  value?: bigint
  /**
   * Names it within its command. When an interrupted command is finished, a step that was mined is not sent again. Leave
   * it out where the command works out from the chain what remains to be done.
   */
  step?: string
  /** Kept with it in the journal, for the run that finishes the command. */
  note?: string
  /** Decodes its revert, for a contract whose errors chain/reverts.ts does not hold. */
  explain?: (revertData: Hex) => FeedwrightError
}

/** The account that signs for a client. */
export function accountOf(client: Client): Account {
  if (!client.account) throw new FeedwrightError('no-signer', 'the client has no account to sign with.')
  return client.account
}

/** One nonce of an account, and the transactions that were sent with it. At most one of the hashes can be mined. */
export type NonceSlot = {
  from: Address
  /** A wallet picks its own, which is unknown until a node shows the transaction. */
  nonce?: number
  /** Set when a wallet was asked to send: the account's next nonce at that moment. */
  minNonce?: number
  /** The chain's head before the first was signed. */
  block: number
  /** Empty until a node that signs has returned the hash. */
  hashes: Hash[]
  /** Hashes of the content without the fees. They identify a sped-up transaction, whose own hash differs. */
  digests: Hash[]
}

export function digestOf({ to, data, value = 0n }: { to?: Address | null; data: Hex; value?: bigint }): Hash {
  return keccak256(stringToHex(`${to ?? ''} ${data} ${value}`.toLowerCase()))
}
