// Proposals and referenda, read from their counters and records. Those are never pruned, so an outage hides none.
import { z } from 'zod'
import { printable } from '../../../common/text.js'
import type { State } from './chain.js'
import type { NetworkRule, Reporter } from './rules.js'
import { accountSchema, type Item, type Runtime } from './runtime.js'

/** How many of the newest referenda are searched for open ones, at the first poll and after an outage. */
export const MAX_SEARCHED = 1_000
/** If more than this are new at once, the older ones are combined into one alert. */
export const MAX_REPORTED = 50

/** How many referenda a pallet has had, and which are undecided. */
export type ReferendaState = { count: number; open: number[] }
export type ReferendumPallet = { pallet: string; records: Item }

const recordSchema = z
  .object({
    type: z.string(),
    value: z
      .object({
        track: z.number().optional(),
        submissionDeposit: z.object({ who: accountSchema }).optional(),
        end: z.union([z.number(), z.bigint()]).optional(),
        approved: z.boolean().optional(),
      })
      .catch({}),
  })
  .optional()
type Referendum = z.output<typeof recordSchema>

const tracksSchema = z.array(z.tuple([z.number(), z.object({ name: z.string() })])).catch([])
const proposalsSchema = z.array(z.tuple([z.number(), z.unknown(), accountSchema]))

const outcomes: Record<string, string> = {
  Approved: 'was approved',
  Rejected: 'was rejected',
  Cancelled: 'was cancelled',
  TimedOut: 'timed out',
  Killed: 'was killed',
}

/** Democracy, and each instance of OpenGov's pallet, such as a fellowship's. */
export function referendumPallets({ pallets, has }: Runtime): ReferendumPallet[] {
  return pallets.flatMap((pallet) => {
    const records = ([`${pallet}.ReferendumInfoFor`, `${pallet}.ReferendumInfoOf`] as const).find(has)
    return records && has(`${pallet}.ReferendumCount`) ? [{ pallet, records }] : []
  })
}

export async function reportReferenda(
  { report }: Reporter<NetworkRule>,
  { runtime, read, readEach }: State,
  { pallet, records }: ReferendumPallet,
  before: ReferendaState | undefined,
): Promise<ReferendaState> {
  const count = await read(`${pallet}.ReferendumCount`, z.number())
  const fresh = range(Math.max(before?.count ?? 0, count - MAX_SEARCHED), count)
  const indexes = [...new Set([...(before?.open ?? []), ...fresh])]
  const found = await readEach(records, recordSchema, indexes)
  const open = indexes.filter((_, i) => found[i]?.type === 'Ongoing')
  if (!before) return { count, open }

  const noun = pallet === 'Referenda' ? 'referendum' : `${pallet} referendum`
  const reported = newest(before.count, count, noun, (detail) => report('referendum_submitted', { detail }))
  for (const [i, index] of indexes.entries()) {
    const subject = `${noun} ${index}`
    const isNew = reported.includes(index)
    if (isNew) report('referendum_submitted', { subject, detail: `${subject}${describe(runtime, pallet, found[i])}` })
    if (!open.includes(index) && (isNew || before.open.includes(index))) {
      report('referendum_concluded', { subject, detail: outcomeOf(found[i]) })
    }
  }
  return { count, open }
}

/** Democracy's public proposals. It returns how many there have been. */
export async function reportProposals(
  { report }: Reporter<NetworkRule>,
  { runtime, read }: State,
  before: number | undefined,
): Promise<number> {
  const count = await read('Democracy.PublicPropCount', z.number())
  if (before === undefined || count <= before) return count
  const waiting = await read('Democracy.PublicProps', proposalsSchema)
  for (const index of newest(before, count, 'proposal', (detail) => report('proposal_submitted', { detail }))) {
    const proposer = waiting.find(([one]) => one === index)?.[2]
    const subject = `proposal ${index}`
    report('proposal_submitted', {
      subject,
      detail: proposer ? `${subject}, by ${runtime.addressOf(proposer)}` : subject,
    })
  }
  return count
}

const range = (from: number, to: number): number[] => Array.from({ length: Math.max(0, to - from) }, (_, i) => from + i)

function newest(from: number, to: number, noun: string, reportOlder: (detail: string) => void): number[] {
  const first = Math.max(from, to - MAX_REPORTED)
  if (first > from) reportOlder(`${noun} ${from} to ${first - 1}, which are too many to report one by one`)
  return range(first, to)
}

function describe(runtime: Runtime, pallet: string, referendum: Referendum): string {
  if (referendum?.type !== 'Ongoing') return ''
  const { track, submissionDeposit, end } = referendum.value
  if (track === undefined) return end === undefined ? '' : `, open until block ${end}`
  // Newer runtimes pad a track's name with zeros.
  const name = runtime.constant(`${pallet}.Tracks`, tracksSchema)?.find(([id]) => id === track)?.[1].name
  const by = submissionDeposit ? `, by ${runtime.addressOf(submissionDeposit.who)}` : ''
  return `, on track ${name ? printable(name.replaceAll('\0', '')) : track}${by}`
}

function outcomeOf(referendum: Referendum): string {
  // Democracy deletes the record of one that is cancelled.
  if (!referendum) return 'was cancelled or removed'
  const { type, value } = referendum
  return outcomes[type === 'Finished' ? (value.approved ? 'Approved' : 'Rejected') : type] ?? `ended as ${type}`
}
