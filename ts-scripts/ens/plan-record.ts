import { type Address, namehash } from 'viem'
import { parseAddress } from '../chain/address.js'
import { batchRead } from '../chain/batch-read.js'
import { withOwner } from '../chain/owner-advice.js'
import type { WriteOptions } from '../chain/write/write.js'
import { FeedwrightError } from '../common/errors.js'
import { registryAbi, resolverWritesAbi } from './abis.js'
import type { Entry } from './entries.js'
import { nameAndAncestors } from './names.js'
import { describeAssignment, isOwned, planAssignment, type TakeOverOptions, unownedName } from './permissions.js'
import { entryOf, ownerStep, type Plan, type Step, subnameStep } from './plan.js'
import { needsGateway, noResolver, unreadableRecord } from './read-records.js'
import { recordRead, type WritableRecord } from './records.js'
import type { EnsOptions } from './registry.js'
import { resolveAddresses } from './resolve-addresses.js'
import { wildcardRead } from './resolvers.js'
import { wouldSucceed, wouldSucceedAsOwner } from './simulate.js'

/** ENS points this name at its public resolver. */
export const PUBLIC_RESOLVER_NAME = 'resolver.eth'

export type EnsWriteOptions = EnsOptions &
  WriteOptions &
  TakeOverOptions & {
    /** Sets this as the name's resolver. The records at the old resolver are not copied. */
    resolver?: Address
  }

export type RecordChange = {
  name: string
  record: WritableRecord
  value: string
  /** Whether to give the name an owner and a resolver if it lacks them. */
  create: boolean
}

type Choice = { resolver: Address; differs: boolean }

/** Adds the steps that set a record. It adds none if the record already has the value. */
export async function planRecord(plan: Plan, change: RecordChange, options: EnsWriteOptions): Promise<void> {
  const { name, create } = change
  const entry = entryOf(plan, name)
  const named = options.resolver ? parseAddress(options.resolver, 'the resolver') : entry.resolver
  if (!options.resolver) await refuseOffchain(plan, change)
  if (!create && !isOwned(entry)) throw unownedName(name, 'Setting its address or its owner creates a subdomain.')
  if (!create && !named) throw noResolver(name, ' Set its address first, or pass --resolver.')

  // Each resolver decides who may write, and may allow delegates and the holders of wrapped names. So simulate first.
  if (isOwned(entry) && named && named === entry.resolver) {
    if (!(await differsAt(plan, named, change))) return
    const step = recordStep(named, change)
    if (await wouldSucceed(plan, step)) return void plan.steps.push(step)
    if (entry.wrapper || entry.owner === plan.signer) throw resolverRejection(plan, named, change)
  }

  const owner = entry.isControlled ? (entry.owner as Address) : planAssignment(plan, name, actionOf(change), options)
  const { resolver, differs } = named
    ? await checkResolver(plan, named, change)
    : await findResolver(plan, change, options)
  planOwnerAndResolver(plan, entry, owner, { resolver, differs })
  if (differs) plan.steps.push(recordStep(resolver, change))
  Object.assign(entry, { owner, resolver, isControlled: true })
}

/** A transaction cannot change what a gateway serves, and a new resolver would hide the name's other records. */
async function refuseOffchain(plan: Plan, change: RecordChange): Promise<void> {
  const resolver = nearestResolver(plan, change.name)
  if (!resolver) return
  const [byName] = await batchRead(plan.client, [wildcardRead(resolver, change.name, change.record)])
  if (needsGateway(byName.error)) throw offchainError(resolver, change)
}

function offchainError(resolver: Address, change: RecordChange): FeedwrightError {
  const advice = 'Change it where the name was issued, or pass --resolver with one that keeps records on the chain.'
  const message = `cannot ${actionOf(change)}: the resolver ${resolver} keeps it off the chain. ${advice}`
  return new FeedwrightError('offchain-name', message)
}

function nearestResolver(plan: Plan, name: string): Address | undefined {
  return nameAndAncestors(name)
    .map((above) => entryOf(plan, above).resolver)
    .find(Boolean)
}

/** Public resolvers accept writes from a name's owner but not from its operators, so an operator borrows the name. */
function planOwnerAndResolver(plan: Plan, entry: Entry, owner: Address, { resolver, differs }: Choice): void {
  const { name } = entry
  const loan = differs && owner !== plan.signer ? { name, owner } : undefined
  const newResolver = resolver === entry.resolver ? undefined : resolver
  if (!entry.isControlled) {
    plan.steps.push({
      ...subnameStep(plan, describeAssignment(entry), name, loan ? plan.signer : owner, newResolver),
      loan,
    })
    return
  }

  if (newResolver) {
    const action = `${entry.resolver ? 'replace' : 'set'} the resolver of ${name}`
    const args = [namehash(name), newResolver]
    plan.steps.push({ action, address: plan.registry, abi: registryAbi, functionName: 'setResolver', args })
  }
  if (loan) plan.steps.push({ ...ownerStep(plan, `borrow ${name} from ${owner}`, name, plan.signer), loan })
}

/** The resolver of the nearest ancestor that has one, as under data.eth, or else the public resolver. */
async function findResolver(plan: Plan, change: RecordChange, options: EnsOptions): Promise<Choice> {
  const inherited = nearestResolver(plan, change.name)
  const [publicResolver] = await resolveAddresses(plan.client, { ...options, names: [PUBLIC_RESOLVER_NAME] })

  for (const resolver of [inherited, publicResolver?.value]) {
    try {
      if (resolver) return await checkResolver(plan, resolver, change)
    } catch (error) {
      const isUnusable =
        error instanceof FeedwrightError && /^(unsupported-record|offchain-name|no-authority)$/.test(error.code)
      if (!isUnusable) throw error
    }
  }
  const advice = ` Neither a name above it nor ${PUBLIC_RESOLVER_NAME} offers one that takes its ${change.record.what}.`
  throw noResolver(change.name, `${advice} Pass --resolver.`)
}

async function checkResolver(plan: Plan, resolver: Address, change: RecordChange): Promise<Choice> {
  const differs = await differsAt(plan, resolver, change)
  const acceptsOwner = await wouldSucceedAsOwner(plan, change.name, (name) => recordStep(resolver, { ...change, name }))
  if (!acceptsOwner) throw resolverRejection(plan, resolver, change)
  return { resolver, differs }
}

async function differsAt({ client }: Plan, resolver: Address, change: RecordChange): Promise<boolean> {
  const { name, record, value } = change
  const [current] = await batchRead(client, [recordRead(resolver, name, record)])
  if (needsGateway(current.error)) throw offchainError(resolver, change)
  if (current.error) throw unreadableRecord(name, record, current.error)
  return current.value !== value
}

function recordStep(resolver: Address, change: RecordChange): Step {
  const { name, record, value } = change
  const args = [namehash(name), ...record.keys, value]
  return { action: actionOf(change), address: resolver, abi: resolverWritesAbi, functionName: record.setter, args }
}

function actionOf({ name, record, value }: RecordChange): string {
  return `${value === record.empty ? 'erase' : 'set'} the ${record.what} of ${name}`
}

function resolverRejection(plan: Plan, resolver: Address, change: RecordChange): FeedwrightError {
  const { wrapper, owner } = entryOf(plan, change.name)
  const reason = wrapper
    ? `The name is wrapped, for ${owner ?? 'nobody'}, and needs a resolver that knows the NameWrapper.`
    : "It does not let a name's owner write. Pass --resolver to use another."
  const message = `cannot ${actionOf(change)}: the resolver ${resolver} refuses ${plan.signer}. ${reason}`
  const error = new FeedwrightError(wrapper && owner === plan.signer ? 'wrapped-name' : 'no-authority', message)
  return wrapper ? withOwner(owner, error) : error
}
