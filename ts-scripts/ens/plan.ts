// A change to ENS can take several transactions. All are planned and checked before the first is sent.
import { type Abi, type Address, type Client, getAddress, type Hash, labelhash, namehash } from 'viem'
import { getBalance, getGasPrice } from 'viem/actions'
import { networkOf } from '../chain/networks.js'
import { dryRunOf } from '../chain/plan/hooks.js'
import { describeError } from '../chain/rpc/rpc-error.js'
import { typicalCallGas } from '../chain/write/gas.js'
import { journalOf } from '../chain/write/journal.js'
import { accountOf, type WriteOptions, write } from '../chain/write/write.js'
import { formatAmount } from '../common/decimals.js'
import { FeedwrightError } from '../common/errors.js'
import { registryAbi } from './abis.js'
import { type Entry, readEntries } from './entries.js'
import { nameAndAncestors, quoteName, splitName } from './names.js'
import { type EnsOptions, registryOf } from './registry.js'

export type Step = {
  action: string
  address: Address
  abi: Abi
  functionName: string
  args: readonly unknown[]
  /** Set if the step lends the name to the signer, who must return it to its owner. */
  loan?: Loan
}

export type Loan = { name: string; owner: Address }

export type Plan = {
  client: Client
  signer: Address
  registry: Address
  /** The names and their ancestors, as they will be after the steps are sent and borrowed names are returned. */
  entries: Map<string, Entry>
  steps: Step[]
  /** The names that an interrupted run borrowed and did not give back. */
  unreturned: Loan[]
}

export type EnsChange = {
  /** The transactions that were sent, in order. The list is empty if nothing had to change. */
  transactionHashes: Hash[]
}

export async function startPlan(client: Client, options: EnsOptions, names: readonly string[]): Promise<Plan> {
  const signer = getAddress(accountOf(client).address)
  const registry = await registryOf(client, options)
  const entries = await readEntries(client, registry, [...new Set(names.flatMap(nameAndAncestors))], signer)
  const unreturned: Loan[] = []
  for (const { note } of journalOf(client).earlier.keys()) {
    const loan: Loan | undefined = note && JSON.parse(note)
    const entry = entries.find(({ name, owner }) => name === loan?.name && owner === signer)
    if (!loan || !entry) continue
    entry.owner = loan.owner
    unreturned.push(loan)
  }
  return {
    client,
    signer,
    registry,
    entries: new Map(entries.map((entry) => [entry.name, entry])),
    steps: [],
    unreturned,
  }
}

export function entryOf({ entries }: Plan, name: string): Entry {
  return entries.get(name) as Entry
}

export function ownerStep({ registry }: Plan, action: string, name: string, owner: Address): Step {
  return { action, address: registry, abi: registryAbi, functionName: 'setOwner', args: [namehash(name), owner] }
}

/** Assigns a name through its parent. */
export function subnameStep(
  { registry }: Plan,
  action: string,
  name: string,
  owner: Address,
  resolver?: Address,
): Step {
  const { label, parent } = splitName(name)
  const call = { action, address: registry, abi: registryAbi }
  const args = [namehash(parent), labelhash(label), owner]
  if (!resolver) return { ...call, functionName: 'setSubnodeOwner', args }
  return { ...call, functionName: 'setSubnodeRecord', args: [...args, resolver, 0n] }
}

/** Sends the steps. It then returns the borrowed names to their owners, even if a step failed. */
export async function runPlan(plan: Plan, options: WriteOptions): Promise<EnsChange> {
  const loans = [...plan.unreturned]
  const steps = plan.steps.filter(({ loan }) => !loans.some(({ name }) => name === loan?.name))
  const total = steps.length + steps.filter(({ loan }) => loan).length + loans.length
  if (total > 1) await requireFunds(plan, total)

  const transactionHashes: Hash[] = []
  const send = async (step: Step): Promise<void> => {
    const note = step.loan && JSON.stringify(step.loan)
    transactionHashes.push((await write(plan.client, { ...step, note }, options)).transactionHash)
  }
  const failures: unknown[] = []
  try {
    for (const step of steps) {
      await send(step)
      if (step.loan) loans.push(step.loan)
    }
  } catch (error) {
    if (transactionHashes.length === 0 || dryRunOf(plan.client)) throw error
    failures.push(error)
  }

  let advice = failures.length > 0 ? ' Run it again to finish.' : ''
  for (const { name, owner } of loans) {
    await send(ownerStep(plan, `hand ${name} to its owner ${owner}`, name, owner)).catch((error: unknown) => {
      failures.push(error)
      advice += ` The signer still holds ${name}: run "feedwright ens set-owner ${quoteName(name)} ${owner}".`
    })
  }
  if (failures.length === 0) return { transactionHashes }

  const [cause] = failures
  const message = `${describeError(cause)} ${transactionHashes.length} of ${total} transactions went through.${advice}`
  throw new FeedwrightError(cause instanceof FeedwrightError ? cause.code : 'not-sent', message, { cause })
}

/** Uses a typical gas cost, since a later step cannot be estimated until the earlier ones are mined. */
async function requireFunds({ client, signer }: Plan, count: number): Promise<void> {
  const [balance, gasPrice, gas] = await Promise.all([
    getBalance(client, { address: signer }),
    getGasPrice(client),
    typicalCallGas(client),
  ])
  // One extra transaction covers the margin in the gas limits.
  const needed = BigInt(count + 1) * gas * gasPrice
  if (balance >= needed) return

  const { currency } = await networkOf(client)
  const [has, needs] = [balance, needed].map((wei) => `${formatAmount(wei, 18)} ${currency}`)
  const message = `${count} transactions need about ${needs}, and ${signer} has ${has}.`
  const error = new FeedwrightError('insufficient-funds', message)
  const dryRun = dryRunOf(client)
  if (!dryRun) throw error
  dryRun.reportShortfall(error)
}
