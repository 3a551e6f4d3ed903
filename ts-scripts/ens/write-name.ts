import { type Address, type Client, zeroAddress } from 'viem'
import { getCode } from 'viem/actions'
import { parseAddress } from '../chain/address.js'
import type { WriteOptions } from '../chain/write/write.js'
import { FeedwrightError, invalidInput } from '../common/errors.js'
import { defaultReverseRegistrarAbi, reverseRegistrarAbi } from './abis.js'
import { type Coin, type CoinOptions, coinOf, DEFAULT_COIN_TYPE, ETHER_COIN_TYPE, evmCoinOf } from './coins.js'
import { DEFAULT_REVERSE_ROOT, normalizeName, REVERSE_ROOT, reverseNameOf } from './names.js'
import { ancestorOf, describeAssignment, isRegistrar, planAssignment, type TakeOverOptions } from './permissions.js'
import { type EnsChange, entryOf, ownerStep, type Plan, runPlan, startPlan, subnameStep } from './plan.js'
import { type EnsWriteOptions, planRecord } from './plan-record.js'
import { type EnsNameParameters, readAddressIfAny, readRecordIfAny } from './read-name.js'
import { checkTextSize, nameRecord, textRecord } from './records.js'
import { type EnsOptions, withL1Advice } from './registry.js'
import { wouldSucceed } from './simulate.js'

export type SetEnsAddressParameters = EnsWriteOptions &
  CoinOptions & {
    name: string
    /** In the coin's own format. Null erases the record. The default is the name's owner. */
    address?: string | null
  }

export type SetEnsTextParameters = EnsWriteOptions & {
  name: string
  key: string
  /** Null or empty text erases the record. */
  value: string | null
}

export type SetEnsNameParameters = EnsWriteOptions &
  CoinOptions & {
    /** Null erases the record. */
    name: string | null
  }

export type SetEnsOwnerParameters = EnsNameParameters &
  WriteOptions &
  TakeOverOptions & {
    /** Null releases the name. The default is the owner of its parent. */
    owner?: Address | null
  }

/** Points a name at an address. It creates the name and its parents if they are missing. */
export async function setEnsAddress(
  client: Client,
  parameters: SetEnsAddressParameters,
): Promise<EnsChange & { name: string; coinType: number; address: string | null }> {
  const name = normalizeName(parameters.name)
  const { coinType, record, toRecord, fromRecord } = await coinOf(parameters)
  const { address } = parameters
  if (address === undefined && coinType !== ETHER_COIN_TYPE) {
    throw invalidInput(`give the ${record.what}: the owner's account need not be theirs on another chain.`)
  }
  const given = address === undefined ? undefined : address === null ? record.empty : toRecord(address)

  const plan = await startPlanOnL1(client, parameters, [name])
  const value = given ?? futureOwnerOf(plan, name, parameters)
  await planRecord(plan, { name, record, value, create: value !== record.empty }, parameters)
  const result = { name, coinType, address: value === record.empty ? null : fromRecord(value) }
  return { ...result, ...(await runPlan(plan, parameters)) }
}

/** The name's owner after the plan. If it cannot have one, `planRecord` throws with the reason. */
function futureOwnerOf(plan: Plan, name: string, { takeOver }: TakeOverOptions): Address {
  const entry = entryOf(plan, name)
  const ancestor = ancestorOf(plan, name)
  const isKept = entry.isControlled || entry.wrapper || !(takeOver && ancestor.isControlled)
  return (isKept ? entry.owner : undefined) ?? ancestor.owner ?? plan.signer
}

/**
 * Sets a text record of a name that has an owner and a resolver.
 * @example
 * ```ts
 * import { setEnsText } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await setEnsText(client, { name: 'treasury.eth', key: 'description', value: 'The treasury' })
 * ```
 */
export async function setEnsText(
  client: Client,
  parameters: SetEnsTextParameters,
): Promise<EnsChange & { name: string; key: string; value: string | null }> {
  const name = normalizeName(parameters.name)
  const record = textRecord(parameters.key)
  const value = parameters.value ?? ''
  checkTextSize(value, 'the text')

  const plan = await startPlanOnL1(client, parameters, [name])
  await planRecord(plan, { name, record, value, create: false }, parameters)
  return { name, key: parameters.key, value: value || null, ...(await runPlan(plan, parameters)) }
}

/**
 * Sets the primary name of the client's account on Ethereum. With the coin type `default`, it sets the name for every
 * EVM chain where the account has none. If the name has no address of that coin type, it is first pointed at the
 * account.
 * @example
 * ```ts
 * import { setEnsName } from 'feedwright'
 * import { createWalletClient, http } from 'viem'
 * import { privateKeyToAccount } from 'viem/accounts'
 * import { sepolia } from 'viem/chains'
 *
 * const client = createWalletClient({ account: privateKeyToAccount('0x...'), chain: sepolia, transport: http() })
 * await setEnsName(client, { name: 'oracle-1.treasury.eth' })
 * ```
 */
export async function setEnsName(
  client: Client,
  parameters: SetEnsNameParameters,
): Promise<EnsChange & { address: Address; name: string | null }> {
  const name = parameters.name === null ? null : normalizeName(parameters.name)
  const coin = await evmCoinOf(parameters)
  if (coin.coinType !== ETHER_COIN_TYPE && coin.coinType !== DEFAULT_COIN_TYPE) {
    throw new FeedwrightError(
      'unsupported-record',
      `cannot set a reverse name for chain ${coin.coinType - DEFAULT_COIN_TYPE} alone: that takes a transaction on ` +
        'that chain. Do it in the ENS app, or pass --coin-type default for every chain where the signer has none.',
    )
  }
  const plan = await startPlanOnL1(client, parameters, [REVERSE_ROOT, name ?? ''])
  const { signer } = plan

  if (name !== null) {
    const target = await readAddressIfAny(client, parameters, name, coin)
    if (target !== null && target !== signer) {
      const message = `${name} points to ${target}, not to ${signer}. Sign as that account, or set the address first.`
      throw new FeedwrightError('address-mismatch', message)
    }
    const change = { name, record: coin.record, value: coin.toRecord(signer), create: true }
    if (target === null) await planRecord(plan, change, parameters)
  }

  if ((await readRecordIfAny(client, parameters, reverseNameOf(signer, coin.coinType), nameRecord)) !== name) {
    await planReverseName(plan, name, coin, parameters)
  }
  return { address: signer, name, ...(await runPlan(plan, parameters)) }
}

async function planReverseName(plan: Plan, name: string | null, coin: Coin, options: EnsOptions): Promise<void> {
  const isDefault = coin.coinType === DEFAULT_COIN_TYPE
  const action = `${name === null ? 'erase' : 'set'} the ${isDefault ? 'default ' : ''}reverse name of ${plan.signer}`
  const root = isDefault ? DEFAULT_REVERSE_ROOT : REVERSE_ROOT
  // The default registrar owns no name. It is the address of its namespace (ENSIP-19).
  const registrar = isDefault ? await readAddressIfAny(plan.client, options, root, coin) : entryOf(plan, root).owner
  const address = (registrar ?? zeroAddress) as Address
  const abi = isDefault ? defaultReverseRegistrarAbi : reverseRegistrarAbi
  const step = { action, address, abi, functionName: 'setName', args: [name ?? ''] }
  // A call to an address without code always succeeds.
  if (!(await getCode(plan.client, { address })) || !(await wouldSucceed(plan, step))) {
    const message = `cannot ${action}: ${root} does not belong to a working reverse registrar on this chain.`
    throw new FeedwrightError('unsupported-record', message)
  }
  plan.steps.push(step)
}

/** Gives a name to an account. It creates the name and its parents if they are missing. */
export async function setEnsOwner(
  client: Client,
  parameters: SetEnsOwnerParameters,
): Promise<EnsChange & { name: string; owner: Address | null }> {
  const name = normalizeName(parameters.name)
  const given = parameters.owner === undefined ? undefined : parseAddress(parameters.owner ?? zeroAddress, 'the owner')

  const plan = await startPlanOnL1(client, parameters, [name])
  const entry = entryOf(plan, name)
  const ancestor = ancestorOf(plan, name)
  if (!given && entry.owner && (isRegistrar(ancestor) || !ancestor.owner)) {
    throw invalidInput(`give the new owner of ${name}: by default it would go to the registrar above it.`)
  }

  const owner = given ?? ancestor.owner ?? plan.signer
  if (owner !== (entry.owner ?? zeroAddress)) {
    const task = owner === zeroAddress ? `give up ${name}` : `give ${name} to ${owner}`
    if (entry.isControlled) plan.steps.push(ownerStep(plan, task, name, owner))
    else {
      planAssignment(plan, name, task, parameters)
      plan.steps.push(subnameStep(plan, `${describeAssignment(entry)} for ${owner}`, name, owner))
    }
  }
  return { name, owner: owner === zeroAddress ? null : owner, ...(await runPlan(plan, parameters)) }
}

function startPlanOnL1(client: Client, options: EnsOptions, names: readonly string[]): Promise<Plan> {
  return withL1Advice(client, options, startPlan(client, options, names))
}
