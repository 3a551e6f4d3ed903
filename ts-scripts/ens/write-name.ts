import { type Address, type Client, zeroAddress } from 'viem'
import { getCode } from 'viem/actions'
import { parseAddress } from '../chain/address.js'
import type { WriteOptions } from '../chain/write.js'
import { FeedwrightError, invalidInput } from '../common/errors.js'
import { reverseRegistrarAbi } from './abis.js'
import { ancestorOf, assignmentOf, isRegistrar, reachFromAbove, type TakeOverOptions } from './authority.js'
import { type CoinType, coinOf, ETHER_COIN_TYPE } from './coins.js'
import { normalizeName, REVERSE_ROOT, reverseNameOf } from './names.js'
import { type EnsChange, entryOf, ownerStep, type Plan, runPlan, startPlan, subnameStep } from './plan.js'
import { type EnsWriteOptions, planRecord } from './plan-record.js'
import { type EnsNameParameters, readRecordIfAny } from './read-name.js'
import { addressRecord, checkTextSize, nameRecord, textRecord } from './records.js'
import { wouldSucceed } from './rehearse.js'

export type SetEnsAddressParameters = EnsWriteOptions & {
  name: string
  /** In the coin's own format. Null erases the record. The default is the name's owner. */
  address?: string | null
  coinType?: CoinType
}

export type SetEnsTextParameters = EnsWriteOptions & {
  name: string
  key: string
  /** Null or empty text erases the record. */
  value: string | null
}

export type SetEnsNameParameters = EnsWriteOptions & {
  /** Null erases the record. */
  name: string | null
}

export type SetEnsOwnerParameters = EnsNameParameters &
  WriteOptions &
  TakeOverOptions & {
    /** Null gives the name up. The default is the owner of its parent. */
    owner?: Address | null
  }

/**
 * Points a name at an address. It creates the name and those above it where they are missing.
 * @example
 * await setEnsAddress(client, { name: 'pay.treasury.eth', address })
 */
export async function setEnsAddress(
  client: Client,
  parameters: SetEnsAddressParameters,
): Promise<EnsChange & { name: string; coinType: number; address: string | null }> {
  const name = normalizeName(parameters.name)
  const { coinType, record, toRecord, fromRecord } = await coinOf(parameters.coinType)
  const { address } = parameters
  if (address === undefined && coinType !== ETHER_COIN_TYPE) {
    throw invalidInput(`give the ${record.what}: the owner's account need not be theirs on another chain.`)
  }
  const given = address === undefined ? undefined : address === null ? record.empty : toRecord(address)

  const plan = await startPlan(client, parameters, [name])
  const value = given ?? futureOwnerOf(plan, name, parameters)
  await planRecord(plan, { name, record, value, create: value !== record.empty }, parameters)
  const result = { name, coinType, address: value === record.empty ? null : fromRecord(value) }
  return { ...result, ...(await runPlan(plan, parameters)) }
}

/** If there is none, planning goes on to refuse the name with the reason. */
function futureOwnerOf(plan: Plan, name: string, { takeOver }: TakeOverOptions): Address {
  const entry = entryOf(plan, name)
  const ancestor = ancestorOf(plan, name)
  const isKept = entry.isControlled || entry.wrapper || !(takeOver && ancestor.isControlled)
  return (isKept ? entry.owner : undefined) ?? ancestor.owner ?? plan.signer
}

/**
 * Sets a text record of a name that has an owner and a resolver.
 * @example
 * await setEnsText(client, { name: 'treasury.eth', key: 'description', value: 'The treasury' })
 */
export async function setEnsText(
  client: Client,
  parameters: SetEnsTextParameters,
): Promise<EnsChange & { name: string; key: string; value: string | null }> {
  const name = normalizeName(parameters.name)
  const record = textRecord(parameters.key)
  const value = parameters.value ?? ''
  checkTextSize(value, 'the text')

  const plan = await startPlan(client, parameters, [name])
  await planRecord(plan, { name, record, value, create: false }, parameters)
  return { name, key: parameters.key, value: value || null, ...(await runPlan(plan, parameters)) }
}

/**
 * Sets the reverse name of the client's account. A name that has no address is first pointed at the account.
 * @example
 * await setEnsName(client, { name: 'oracle-1.treasury.eth' })
 */
export async function setEnsName(
  client: Client,
  parameters: SetEnsNameParameters,
): Promise<EnsChange & { address: Address; name: string | null }> {
  const name = parameters.name === null ? null : normalizeName(parameters.name)
  const plan = await startPlan(client, parameters, [REVERSE_ROOT, name ?? ''])
  const { signer } = plan

  if (name !== null) {
    const target = await readRecordIfAny(client, parameters, name, addressRecord)
    if (target !== null && target !== signer) {
      const message = `${name} points to ${target}, not to ${signer}. Sign as that account, or set the address first.`
      throw new FeedwrightError('address-mismatch', message)
    }
    if (target === null)
      await planRecord(plan, { name, record: addressRecord, value: signer, create: true }, parameters)
  }

  if ((await readRecordIfAny(client, parameters, reverseNameOf(signer), nameRecord)) !== name) {
    await planReverseName(plan, name)
  }
  return { address: signer, name, ...(await runPlan(plan, parameters)) }
}

async function planReverseName(plan: Plan, name: string | null): Promise<void> {
  const action = `${name === null ? 'erase' : 'set'} the reverse name of ${plan.signer}`
  const address = entryOf(plan, REVERSE_ROOT).owner ?? zeroAddress
  const step = { action, address, abi: reverseRegistrarAbi, functionName: 'setName', args: [name ?? ''] }
  // An account that is no contract would seem to accept any call.
  if (!(await getCode(plan.client, { address })) || !(await wouldSucceed(plan, step))) {
    const message = `cannot ${action}: ${REVERSE_ROOT} does not belong to a working reverse registrar on this chain.`
    throw new FeedwrightError('unsupported-record', message)
  }
  plan.steps.push(step)
}

/**
 * Gives a name to an account. It creates the name and those above it where they are missing.
 * @example
 * await setEnsOwner(client, { name: 'feeds.treasury.eth', owner: multisig })
 */
export async function setEnsOwner(
  client: Client,
  parameters: SetEnsOwnerParameters,
): Promise<EnsChange & { name: string; owner: Address | null }> {
  const name = normalizeName(parameters.name)
  const given = parameters.owner === undefined ? undefined : parseAddress(parameters.owner ?? zeroAddress, 'the owner')

  const plan = await startPlan(client, parameters, [name])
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
      reachFromAbove(plan, name, task, parameters)
      plan.steps.push(subnameStep(plan, `${assignmentOf(entry)} for ${owner}`, name, owner))
    }
  }
  return { name, owner: owner === zeroAddress ? null : owner, ...(await runPlan(plan, parameters)) }
}
