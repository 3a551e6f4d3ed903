// A campaign's code: an ERC-1167 clone with its settings after it, as CampaignArgs.sol writes them. Pure functions.
import {
  type Address,
  concatHex,
  decodeAbiParameters,
  encodeAbiParameters,
  getAbiItem,
  getAddress,
  getContractAddress,
  type Hex,
  keccak256,
  numberToHex,
  size,
} from 'viem'
import { campaignAbi } from '../../chain/generated/abis.js'
import type { FeedConfig } from '../deploy/feed-config.js'

/** ICampaign.sol's `Terms`. */
export type Terms = { beneficiary: Address; goalUsd: bigint; minimumUsd: bigint; deadline: bigint }

/** ICampaign.sol's `Asset`. The zero address as `token` is the chain's coin. */
export type ListedAsset = { token: Address; decimals: number; feedDecimals: number; config: FeedConfig }

export type Clone = { implementation: Address; terms: Terms; assets: readonly ListedAsset[] }

const [HEAD, TAIL] = ['363d3d373d3d3d363d73', '5af43d82803e903d91602b57fd5bf3']
const CONSTRUCTOR = '3d81600a3d39f3'
const [TERMS_DIGITS, ASSET_DIGITS] = [4 * 64, 9 * 64]

function typesOf(assetCount: number) {
  const [terms, assets] = getAbiItem({ abi: campaignAbi, name: 'getSettings' }).outputs
  return [terms, { ...assets, type: `tuple[${assetCount}]` }]
}

function runtimeCodeOf({ implementation, terms, assets }: Clone): Hex {
  const settings = encodeAbiParameters(typesOf(assets.length), [terms, assets] as never)
  return `0x${HEAD}${implementation.slice(2)}${TAIL}${settings.slice(2)}`.toLowerCase() as Hex
}

/** Undefined unless the code has a campaign's form. That says nothing of its implementation or of who made it. */
export function decodeClone(code: Hex): Clone | undefined {
  const [, address, settings = ''] = new RegExp(`^0x${HEAD}(.{40})${TAIL}(.*)$`).exec(code.toLowerCase()) ?? []
  const count = (settings.length - TERMS_DIGITS) / ASSET_DIGITS
  if (!address || !Number.isInteger(count) || count < 1) return undefined
  try {
    const [terms, assets] = decodeAbiParameters(typesOf(count), `0x${settings}`) as [Terms, ListedAsset[]]
    const clone = { implementation: getAddress(`0x${address}`), terms, assets }
    return runtimeCodeOf(clone) === code.toLowerCase() ? clone : undefined
  } catch {
    return undefined
  }
}

export function creationCodeOf(clone: Clone): Hex {
  const code = runtimeCodeOf(clone)
  return concatHex(['0x61', numberToHex(size(code), { size: 2 }), `0x${CONSTRUCTOR}`, code])
}

export function decodeCloneCreation(code: Hex): Clone | undefined {
  return new RegExp(`^0x61.{4}${CONSTRUCTOR}`, 'i').test(code) ? decodeClone(`0x${code.slice(22)}`) : undefined
}

/** A factory makes its implementation before anything else. */
export function implementationOf(factory: Address): Address {
  return getContractAddress({ from: factory, nonce: 1n })
}

/** The factory's `predictCampaign`, for a factory that may not be deployed yet. */
export function predictCampaign(factory: Address, creator: Address, clone: Clone, salt: Hex): Address {
  return getContractAddress({
    opcode: 'CREATE2',
    from: factory,
    salt: keccak256(encodeAbiParameters([{ type: 'address' }, { type: 'bytes32' }], [creator, salt])),
    bytecode: creationCodeOf(clone),
  })
}
