import { type Address, namehash } from 'viem'
import { parseAddress } from '../chain/address.js'
import { batchRead } from '../chain/batch-read.js'
import type { WriteOptions } from '../chain/write/write.js'
import { FeedwrightError } from '../common/errors.js'
import { registryAbi, resolverAbi } from './abis.js'
import type { Entry } from './entries.js'
import { lineageOf } from './names.js'
import { assignmentOf, isTaken, reachFromAbove, type TakeOverOptions, unownedName } from './permissions.js'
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
    /** Makes this the name's resolver. The records at its old one stay behind. */
    resolver?: Address
  }

export type RecordChange = {
  name: string
  record: WritableRecord
  value: string
  /** Whether a name that lacks an owner or a resolver gets one. */
  create: boolean
}

type Choice = { resolver: Address; differs: boolean }

/** Adds the steps that give a record its value: none if it has it already. */
export async function planRecord(plan: Plan, change: RecordChange, options: EnsWriteOptions): Promise<void> {
  const { name, create } = change
  const entry = entryOf(plan, name)
  const named = options.resolver ? parseAddress(options.resolver, 'the resolver') : entry.resolver
  if (!options.resolver) await refuseOffchain(plan, change)
  if (!create && !isTaken(entry)) throw unownedName(name, 'Setting its address or its owner creates a subdomain.')
  if (!create && !named) throw noResolver(name, ' Set its address first, or pass --resolver.')

  // A resolver has its own idea of who may write, which takes in delegates and the holders of wrapped names.
  if (isTaken(entry) && named && named === entry.resolver) {
    if (!(await differsAt(plan, named, change))) return
    const step = recordStep(named, change)
    if (await wouldSucceed(plan, step)) return void plan.steps.push(step)
    if (entry.wrapper || entry.owner === plan.signer) throw refusedBy(plan, named, change)
  }

  const owner = entry.isControlled ? (entry.owner as Address) : reachFromAbove(plan, name, taskOf(change), options)
  const { resolver, differs } = named
    ? await checkResolver(plan, named, change)
    : await findResolver(plan, change, options)
  planHolding(plan, entry, owner, { resolver, differs })
  if (differs) plan.steps.push(recordStep(resolver, change))
  Object.assign(entry, { owner, resolver, isControlled: true })
}

/** No transaction changes what a gateway serves, and a new resolver would hide all the name's other records. */
async function refuseOffchain(plan: Plan, change: RecordChange): Promise<void> {
  const resolver = nearestResolver(plan, change.name)
  if (!resolver) return
  const [byName] = await batchRead(plan.client, [wildcardRead(resolver, change.name, change.record)])
  if (needsGateway(byName.error)) throw keptOffchain(resolver, change)
}

function keptOffchain(resolver: Address, change: RecordChange): FeedwrightError {
  const advice = 'Change it where the name was issued, or pass --resolver with one that keeps records on the chain.'
  const message = `cannot ${taskOf(change)}: the resolver ${resolver} keeps it off the chain. ${advice}`
  return new FeedwrightError('offchain-name', message)
}

function nearestResolver(plan: Plan, name: string): Address | undefined {
  return lineageOf(name)
    .map((above) => entryOf(plan, above).resolver)
    .find(Boolean)
}

/** Public resolvers obey a name's owner and not the registry's operators, so an operator borrows the name to write. */
function planHolding(plan: Plan, entry: Entry, owner: Address, { resolver, differs }: Choice): void {
  const { name } = entry
  const loan = differs && owner !== plan.signer ? { name, owner } : undefined
  const newResolver = resolver === entry.resolver ? undefined : resolver
  if (!entry.isControlled) {
    plan.steps.push({ ...subnameStep(plan, assignmentOf(entry), name, loan ? plan.signer : owner, newResolver), loan })
    return
  }

  if (newResolver) {
    const action = `${entry.resolver ? 'replace' : 'set'} the resolver of ${name}`
    const args = [namehash(name), newResolver]
    plan.steps.push({ action, address: plan.registry, abi: registryAbi, functionName: 'setResolver', args })
  }
  if (loan) plan.steps.push({ ...ownerStep(plan, `borrow ${name} from ${owner}`, name, plan.signer), loan })
}

/** The resolver of the nearest name above that has one, as under data.eth, or else the public one. */
async function findResolver(plan: Plan, change: RecordChange, options: EnsOptions): Promise<Choice> {
  const inherited = nearestResolver(plan, change.name)
  const [publicResolver] = await resolveAddresses(plan.client, { ...options, names: [PUBLIC_RESOLVER_NAME] })

  for (const resolver of [inherited, publicResolver?.value]) {
    try {
      if (resolver) return await checkResolver(plan, resolver, change)
    } catch (error) {
      const isUnfit =
        error instanceof FeedwrightError && /^(unsupported-record|offchain-name|no-authority)$/.test(error.code)
      if (!isUnfit) throw error
    }
  }
  const advice = ` Neither a name above it nor ${PUBLIC_RESOLVER_NAME} offers one that takes its ${change.record.what}.`
  throw noResolver(change.name, `${advice} Pass --resolver.`)
}

async function checkResolver(plan: Plan, resolver: Address, change: RecordChange): Promise<Choice> {
  const differs = await differsAt(plan, resolver, change)
  const obeys = await wouldSucceedAsOwner(plan, change.name, (name) => recordStep(resolver, { ...change, name }))
  if (!obeys) throw refusedBy(plan, resolver, change)
  return { resolver, differs }
}

async function differsAt({ client }: Plan, resolver: Address, change: RecordChange): Promise<boolean> {
  const { name, record, value } = change
  const [current] = await batchRead(client, [recordRead(resolver, name, record)])
  if (needsGateway(current.error)) throw keptOffchain(resolver, change)
  if (current.error) throw unreadableRecord(name, record, current.error)
  return current.value !== value
}

function recordStep(resolver: Address, change: RecordChange): Step {
  const { name, record, value } = change
  const args = [namehash(name), ...record.keys, value]
  return { action: taskOf(change), address: resolver, abi: resolverAbi, functionName: record.setter, args }
}

function taskOf({ name, record, value }: RecordChange): string {
  return `${value === record.empty ? 'erase' : 'set'} the ${record.what} of ${name}`
}

function refusedBy(plan: Plan, resolver: Address, change: RecordChange): FeedwrightError {
  const { wrapper, owner } = entryOf(plan, change.name)
  const reason = wrapper
    ? `The name is wrapped, for ${owner ?? 'nobody'}, and needs a resolver that knows the NameWrapper.`
    : 'It does not go by who owns the name. Pass --resolver to use another.'
  const message = `cannot ${taskOf(change)}: the resolver ${resolver} refuses ${plan.signer}. ${reason}`
  return new FeedwrightError(wrapper && owner === plan.signer ? 'wrapped-name' : 'no-authority', message)
}
