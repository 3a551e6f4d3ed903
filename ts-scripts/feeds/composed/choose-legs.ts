// Chooses a pair's legs from the directory, and refuses legs that do not give the pair. Pure functions.
import { type FeedwrightError, invalidInput } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { findComposition, legFlags } from '../directory/compositions.js'
import type { DirectoryEntry } from '../directory/entries.js'
import { listedNameOf, matchPair } from '../directory/names.js'
import type { Units } from '../directory/units.js'
import { type Assumption, arePegged, chainUnits, formatPair, formatProduct } from './chain-units.js'
import { MAX_LEGS } from './legs.js'
import type { LegParameters } from './plan-leg.js'

type Entries = readonly DirectoryEntry[]

export function legsFromDirectory(entries: Entries, pair: Units): { legs: LegParameters[]; warnings: string[] } {
  const found = findComposition(entries, pair)
  const direct = matchPair(entries, `${pair.base}-${pair.quote}`.toLowerCase()).entry
  const own =
    direct && `the directory has a feed of this pair, "${listedNameOf(entries, direct)}", which can be used as it is`
  if (found) return { legs: found.map((entry) => ({ feed: listedNameOf(entries, entry) })), warnings: own ? [own] : [] }

  const reason =
    entries.length > 0 ? `no feeds in the directory chain to ${formatPair(pair)}` : 'no feed directory is in use'
  throw invalidInput(`${own ?? reason}. To compose ${formatPair(pair)}, give each leg with --leg or --vault.`)
}

/** Whether each leg divides. It throws unless the legs give the pair, and need every assumption for that. */
export function directionsOf(
  entries: Entries,
  pair: Units,
  legs: readonly (Units & Pick<LegParameters, 'operation'>)[],
  assumptions: readonly Assumption[],
): boolean[] {
  const chain = chainUnits(pair, legs, assumptions)
  if (!chain.divides) throw refusal(entries, chain, legs.length)
  const { divides } = chain

  const wrong = legs.findIndex(({ operation }, i) => operation && (operation === 'divide') !== divides[i])
  if (wrong >= 0) {
    const stated = legs.map(({ operation }, i) => (operation ? operation === 'divide' : Boolean(divides[i])))
    throw invalidInput(
      `leg ${wrong + 1} is in the wrong direction: the legs give ${formatProduct(legs, stated)}, and ${formatPair(pair)} is ${formatProduct(legs, divides)}.`,
    )
  }
  const unused = assumptions.find(
    (one) =>
      chainUnits(
        pair,
        legs,
        assumptions.filter((other) => other !== one),
      ).divides,
  )
  if (unused)
    throw invalidInput(
      `the legs give ${formatPair(pair)} without assuming ${printable(unused.join('='))}. Leave that out.`,
    )
  return divides
}

function refusal(
  entries: Entries,
  { fault, missing }: { fault: string; missing?: Units },
  count: number,
): FeedwrightError {
  if (!missing) return invalidInput(`${fault}.`)
  const found = findComposition(entries, missing, true)
  const [base, quote] = [missing.base, missing.quote].map(printable) as [string, string]
  const advice = [
    found && count + found.length <= MAX_LEGS && `The directory has it: add ${legFlags(entries, found)}.`,
    arePegged(base, quote) &&
      `${base} is not ${quote}, and a peg can fail. To price them the same even then, pass --assume ${base}=${quote}.`,
  ]
  return invalidInput([`${fault}.`, ...advice.filter(Boolean)].join(' '))
}
