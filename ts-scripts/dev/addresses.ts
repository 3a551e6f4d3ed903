// Ports and addresses that are the same in every run of `dev`, so that the files of `init` can use them.
import { type Address, getContractAddress, type Hex, toHex } from 'viem'
import { mnemonicToAccount } from 'viem/accounts'

export const RPC_PORT = 8545
export const WEB_PORT = 3545

/** Anvil's own accounts, whose keys everyone knows. */
const anvilAccount = (addressIndex: number) => mnemonicToAccount(`${'test '.repeat(11)}junk`, { addressIndex })

export type PracticeFeed = {
  pair: string
  ownerIndex: number
  aggregator: Address
  oracle: Address
  oracleKey: Hex
  pricePath: string
}

/** A feed whose one oracle is left for the user to run. Its owner's first transaction deploys its aggregator. */
export function practiceFeed(): PracticeFeed {
  const [ownerIndex, oracle] = [8, anvilAccount(9)]
  return {
    pair: 'BTC/USD',
    ownerIndex,
    aggregator: getContractAddress({ from: anvilAccount(ownerIndex).address, nonce: 0n }),
    oracle: oracle.address,
    oracleKey: toHex(oracle.getHdKey().privateKey as Uint8Array),
    pricePath: '/prices/btc',
  }
}
