import { invalidInput } from '../../common/errors.js'
import { type Alert, severities as allSeverities, type Severity } from '../alert.js'
import type { Mute, MuteScope } from '../controls.js'
import type { Db } from './schema.js'

const ALL = '*'
const MAX_MUTE_MS = 366 * 86_400_000

export async function readMutes(db: Db, now = Date.now()): Promise<Mute[]> {
  const rows = await db.selectFrom('monitor_mutes').selectAll().orderBy('chain').execute()
  const mutes = new Map<string, Mute>()
  for (const { chain, severity, until } of rows) {
    if (until !== null && until <= now) continue
    const key = `${until} ${chain}`
    const named = [severity, ...(mutes.get(key)?.severities ?? [])]
    const severities = allSeverities.filter((one) => named.includes(one))
    mutes.set(key, { chain: chain === ALL ? undefined : chain, severities, until: until ?? undefined })
  }
  return [...mutes.values()]
}

export function isMuted(mutes: readonly Mute[], { chain, severity }: Alert): boolean {
  return mutes.some((mute) => (mute.chain ?? chain) === chain && mute.severities.includes(severity))
}

export async function mute(db: Db, { forMs, ...scope }: MuteScope & { forMs?: number }): Promise<Mute[]> {
  if (forMs !== undefined && !(forMs > 0 && forMs <= MAX_MUTE_MS)) {
    throw invalidInput('a mute must last more than 0s and at most 366d. Without a duration it has no end.')
  }
  const until = forMs === undefined ? null : Date.now() + Math.ceil(forMs)
  const { chains = [ALL], severities } = validateScope(scope)
  await db
    .insertInto('monitor_mutes')
    .values(chains.flatMap((chain) => severities.map((severity) => ({ chain, severity, until }))))
    .onConflict((conflict) => conflict.columns(['chain', 'severity']).doUpdateSet({ until }))
    .execute()
  return readMutes(db)
}

export async function unmute(db: Db, scope: MuteScope): Promise<Mute[]> {
  const { chains, severities } = validateScope(scope)
  const query = db.deleteFrom('monitor_mutes').where('severity', 'in', severities)
  await (chains ? query.where('chain', 'in', chains) : query).execute()
  return readMutes(db)
}

function validateScope({ chains, severities = [] }: MuteScope): { chains?: string[]; severities: Severity[] } {
  const unknown = severities.find((severity) => !allSeverities.includes(severity))
  if (unknown !== undefined) throw invalidInput(`"${unknown}" is not a severity. They are ${allSeverities.join(', ')}.`)
  if (chains?.length === 0) throw invalidInput('the list of chains is empty. Leave it out to mean all.')
  return {
    chains: chains && [...new Set(chains.map((chain) => chain.trim().toLowerCase()))],
    severities: allSeverities.filter((severity) => severities.length === 0 || severities.includes(severity)),
  }
}
