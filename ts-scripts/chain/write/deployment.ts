import type { Address, Hash, Hex } from 'viem'

/** A contract's settings in people's units. Amounts are decimal text, such as "7.25". */
export type Settings = Record<string, string | boolean | readonly string[]>

/** A contract that has just been mined. */
export type DeployedContract = {
  chainId: number
  /** Its name, such as "FundMe". */
  contract: string
  address: Address
  transactionHash: Hash
  blockNumber: bigint
  deployer: Address
  /** ABI-encoded, as block explorers want them. */
  constructorArguments: Hex
  settings: Settings
  /** Set on a contract that only serves the one that was asked for, such as "aggregator" beside a feed's proxy. */
  role?: string
}
