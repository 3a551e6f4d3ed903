import type { Address, Client } from 'viem'
import { batchReadGroups, read } from '../../../chain/batch-read.js'
import { fluxAggregatorAbi } from '../../../chain/generated/abis.js'
import type { Rule } from '../../rules/rule.js'
import type { Poll } from '../source.js'
import { ocrAbi } from './ocr-abi.js'

const JUELS_IN_GWEI = 10n ** 9n

export const fundsRules = {
  funds_low: {
    description: 'An aggregator can pay its oracles for only this many more rounds.',
    shape: 'threshold',
    unit: 'count',
    isLow: true,
    warning: 100,
    critical: 10,
    raised: '{source}: the rounds that {detail} can still pay for are down to {value}',
    recovered: '{source}: {detail} can pay for {value} rounds',
  },
} as const satisfies Record<string, Rule>

type Payer = { subject: string; label: string; aggregator: Address }

/** Reports how many rounds each aggregator can pay its oracles for. One that pays nothing cannot run out. */
export async function reportFunds(
  poll: Pick<Poll<'funds_low'>, 'isOn' | 'report' | 'retain'>,
  client: Client,
  payers: Payer[],
): Promise<void> {
  if (!poll.isOn('funds_low')) return
  const replies = await batchReadGroups(
    client,
    payers.map(({ aggregator }) => ({
      available: read(aggregator, fluxAggregatorAbi, 'availableFunds'),
      payment: read(aggregator, fluxAggregatorAbi, 'paymentAmount'),
      submissions: read(aggregator, fluxAggregatorAbi, 'maxSubmissionCount'),
      link: read(aggregator, ocrAbi, 'linkAvailableForPayment'),
      billing: read(aggregator, ocrAbi, 'getBilling'),
      ocr1: read(aggregator, ocrAbi, 'transmitters'),
      ocr2: read(aggregator, ocrAbi, 'getTransmitters'),
    })),
  )

  const paying = replies.flatMap(({ available, payment, submissions, link, billing, ocr1, ocr2 }, i) => {
    // OCR1 has one more field before these two.
    const [observation = 0, transmission = 0] = billing.value?.slice(ocr1.value ? 3 : 2) ?? []
    const oracles = (ocr1.value ?? ocr2.value)?.length ?? 0
    const cost =
      payment.value === undefined
        ? BigInt(observation * oracles + transmission) * JUELS_IN_GWEI
        : payment.value * BigInt(submissions.value ?? 0)
    const funds = available.value ?? link.value
    const { subject, label } = payers[i] as Payer
    if (cost === 0n || funds === undefined) return []
    poll.report('funds_low', { subject, detail: label, value: Math.max(0, Number(funds / cost)) })
    return subject
  })
  poll.retain(['funds_low'], paying)
}
