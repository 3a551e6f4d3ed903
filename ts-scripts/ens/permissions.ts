// Who may change a name in the registry, and the steps that create one.
import type { Address } from 'viem'
import { withOwner } from '../chain/owner-advice.js'
import { FeedwrightError } from '../common/errors.js'
import type { Entry } from './entries.js'
import { nameAndAncestors, splitName } from './names.js'
import { entryOf, type Plan, subnameStep } from './plan.js'

export type TakeOverOptions = {
  /** Uses the parent name's authority to take a subdomain from its owner. */
  takeOver?: boolean
}

export function isOwned({ owner, wrapper }: Entry): boolean {
  return (owner ?? wrapper) !== undefined
}

/** The nearest name above this one that has an owner, or else the root. */
export function ancestorOf(plan: Plan, name: string): Entry {
  const above = nameAndAncestors(splitName(name).parent).map((ancestor) => entryOf(plan, ancestor))
  return above.find(isOwned) ?? entryOf(plan, '')
}

/** The root and the top-level names belong to registrars, not to the users of the names below them. */
export function isRegistrar({ name, isControlled }: Entry): boolean {
  return !isControlled && !name.includes('.')
}

export function unownedName(name: string, advice: string): FeedwrightError {
  return new FeedwrightError('unowned-name', `nobody owns ${name}. ${advice}`)
}

function wrappedName({ name, wrapper, owner }: Entry, task: string): FeedwrightError {
  return new FeedwrightError(
    'wrapped-name',
    `cannot ${task}: ${name} is wrapped, so only the NameWrapper at ${wrapper} can change it in the registry, for ` +
      `${owner ?? 'its holder'}. Do it in the ENS app, or unwrap the name.`,
  )
}

/**
 * Checks that the signer may assign a name that it does not control, and adds the steps that create its missing
 * parents. Returns the owner of its parent.
 */
export function planAssignment(plan: Plan, name: string, task: string, { takeOver }: TakeOverOptions): Address {
  const entry = entryOf(plan, name)
  const ancestor = ancestorOf(plan, name)
  const refuse = (holder: Entry, advice = ''): FeedwrightError =>
    withOwner(
      holder.owner,
      new FeedwrightError(
        'no-authority',
        `cannot ${task}: ${holder.name} belongs to ${holder.owner}, and ${plan.signer} is neither that account nor ` +
          `its operator.${advice}`,
      ),
    )

  if (entry.wrapper) throw wrappedName(entry, task)
  if (entry.owner && !ancestor.isControlled) throw refuse(entry)
  if (entry.owner && !takeOver)
    throw refuse(entry, ` With ${ancestor.name || 'the root'} it may take it: pass --take-over.`)
  if (ancestor.wrapper) throw wrappedName(ancestor, task)

  const lineage = nameAndAncestors(name)
  const missing = lineage.slice(0, lineage.indexOf(ancestor.name))
  if (isRegistrar(ancestor)) throw unownedName(missing.at(ancestor.name ? -1 : -2) ?? name, 'Register it first.')
  if (!ancestor.isControlled || !ancestor.owner) throw refuse(ancestor)

  for (const parent of missing.slice(1).reverse()) {
    plan.steps.push(subnameStep(plan, `create ${parent}`, parent, ancestor.owner))
    Object.assign(entryOf(plan, parent), { owner: ancestor.owner, isControlled: true })
  }
  return ancestor.owner
}

/** Describes the assignment for a confirmation prompt, which must show a takeover as a takeover. */
export function describeAssignment({ name, owner }: Entry): string {
  return owner ? `take ${name} from ${owner}` : `create ${name}`
}
