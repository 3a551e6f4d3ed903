// Updates the ENS records of a published feed during an upgrade.

import type { Client } from 'viem'
import { batchRead } from '../../chain/batch-read.js'
import { describeError } from '../../chain/rpc/rpc-error.js'
import { FeedwrightError } from '../../common/errors.js'
import { quoteName } from '../../ens/names.js'
import { runPlan } from '../../ens/plan.js'
import type { EnsWriteOptions } from '../../ens/plan-record.js'
import { isGatewayError } from '../../ens/read-records.js'
import { resolveAddresses } from '../../ens/resolve-addresses.js'
import { identityReads } from '../feed-abi.js'
import {
  baseNameOf,
  chosenNameOf,
  describedNameOf,
  type ProxyState,
  type PublishedFeed,
  planLayout,
} from '../publish/publish-feed.js'
import type { ResolveFeedParameters } from '../resolve-feed.js'

type Parameters = ResolveFeedParameters & EnsWriteOptions & { name?: string }

/**
 * Checks that the signer can update the records to the proxy's next state, and returns a function that updates them.
 * Returns undefined for a feed that is not published.
 */
export async function prepareRecords(
  client: Client,
  next: ProxyState,
  parameters: Parameters,
): Promise<(() => Promise<PublishedFeed>) | undefined> {
  const { address } = next
  const name = await publishedNameOf(client, next, parameters)
  if (!name) return undefined

  const { plan, records } = await planLayout(client, name, next, parameters).catch((cause: unknown) => {
    if (!(cause instanceof FeedwrightError) || cause.code === 'rpc-unavailable') throw cause
    const message = `${cause.message} Nothing was sent. To upgrade without updating the records of ${name}, pass --no-ens.`
    throw new FeedwrightError(cause.code, message, { cause })
  })
  return async () => {
    const change = await runPlan(plan, parameters).catch((cause: unknown) => {
      // That advice would repeat the upgrade, which is done.
      const reason = describeError(cause).replace(' Run it again to finish.', '')
      const advice = `Run "feedwright ens publish-feed ${address} --name ${quoteName(name)}".`
      const message = `the proxy has changed, but not all of its ENS records: ${reason} ${advice}`
      throw new FeedwrightError('records-outdated', message, { cause })
    })
    return { name, address, records, ...change }
  }
}

/** A name counts only if it has the subdomains. One that just points to the proxy needs no update. */
async function publishedNameOf(
  client: Client,
  { address }: ProxyState,
  parameters: Parameters,
): Promise<string | undefined> {
  const chosen = chosenNameOf(parameters)
  const [description] = await batchRead(client, [identityReads(address).description])
  const guesses = [baseNameOf(parameters), describedNameOf(description.value, parameters)]

  for (const name of chosen ? [chosen] : new Set(guesses.flatMap((guess) => guess ?? []))) {
    const names = [name, `aggregator.${name}`, `proposed.${name}`]
    const [target, ...below] = await resolveAddresses(client, { ...parameters, names })
    const unanswered = [target, ...below].map((outcome) => outcome?.error).find(isGatewayError)
    if (unanswered) throw new FeedwrightError(unanswered.code, `${unanswered.message} --no-ens leaves ENS out.`)
    if (target?.value === address && (chosen || below.some(({ value }) => value))) return name
  }
  if (!chosen) return undefined
  throw new FeedwrightError('address-mismatch', `${chosen} does not point to the proxy at ${address}.`)
}
