// Puts alerts into the history and the outbox. Each function runs inside its caller's transaction.
import type { Alert } from '../alert.js'
import type { ChannelConfig } from '../config/channel-config.js'
import { OWN_KIND } from '../own-source.js'
import type { RaisedAlert } from '../polling/evaluate-poll.js'
import { isMuted, readMutes } from './mutes.js'
import type { Db } from './schema.js'

export async function route(db: Db, channels: readonly ChannelConfig[], raised: readonly RaisedAlert[]): Promise<void> {
  if (raised.length === 0) return
  const mutes = await readMutes(db)
  for (const { alert, isOpen } of raised) {
    const { key, at, source, isRecovery } = alert
    const row = { alert: JSON.stringify(alert) }
    const is_muted = Number(isMuted(mutes, alert))
    await db
      .insertInto('monitor_alerts')
      .values({ ...row, at, source, is_muted })
      .execute()

    const incident = isOpen || isRecovery ? await removeIncident(db, key) : []
    const recipients = is_muted ? [] : channels.filter((channel) => accepts(channel, alert)).map(({ name }) => name)
    // A channel that got an incident gets its recovery, regardless of mutes and filters. Otherwise it would stay open
    // there.
    const notified = isRecovery ? incident.filter((name) => acceptsRecoveries(channels, name)) : []
    await enqueue(db, [...recipients, ...notified], alert)

    if (!isOpen) continue
    const told = JSON.stringify([...new Set([...incident, ...recipients])])
    await db
      .insertInto('monitor_incidents')
      .values({ ...row, key, told, is_held: is_muted })
      .execute()
  }
}

/** Sends the muted incidents that are still open once their mute has ended. */
export async function sendUnmuted(store: Db, channels: readonly ChannelConfig[]): Promise<boolean> {
  const held = await store.selectFrom('monitor_incidents').selectAll().where('is_held', '=', 1).execute()
  const mutes = held.length > 0 ? await readMutes(store) : []
  const due = held
    .map((row) => ({ row, alert: JSON.parse(row.alert) as Alert }))
    .filter(({ alert }) => !isMuted(mutes, alert))
    .sort((a, b) => a.alert.at - b.alert.at)

  for (const { row, alert } of due) {
    const recipients = channels.filter((channel) => accepts(channel, alert)).map(({ name }) => name)
    const told = JSON.stringify([...new Set([...JSON.parse(row.told), ...recipients])])
    await store.transaction().execute(async (db) => {
      const { numUpdatedRows } = await db
        .updateTable('monitor_incidents')
        .set({ is_held: 0, told })
        .where((where) => where.and({ key: row.key, alert: row.alert, is_held: 1 }))
        .executeTakeFirst()
      if (numUpdatedRows > 0) await enqueue(db, recipients, alert)
    })
  }
  return due.length > 0
}

function accepts({ chains, severities }: ChannelConfig, { kind, chain, severity }: Alert): boolean {
  return severities.includes(severity) && (!chains || chains.includes(chain) || kind === OWN_KIND)
}

/** A channel that cannot take INFO, such as a phone call, gets no recoveries. */
function acceptsRecoveries(channels: readonly ChannelConfig[], name: string): boolean {
  const channel = channels.find((one) => one.name === name)?.channel
  return channel !== undefined && channel.severities?.includes('INFO') !== false
}

/** Removes an incident, and returns the channels that were notified of it. */
async function removeIncident(db: Db, key: string): Promise<string[]> {
  const row = await db.deleteFrom('monitor_incidents').where('key', '=', key).returning('told').executeTakeFirst()
  return JSON.parse(row?.told ?? '[]')
}

async function enqueue(db: Db, channels: string[], alert: Alert): Promise<void> {
  const rows = [...new Set(channels)].map((channel) => ({ channel, at: alert.at, alert: JSON.stringify(alert) }))
  if (rows.length > 0) await db.insertInto('monitor_outbox').values(rows).execute()
}
