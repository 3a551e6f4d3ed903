// Each process stores a status report. The reports also show which processes are still running.
import { readFileSync, readlinkSync } from 'node:fs'
import { hostname, uptime } from 'node:os'
import { sql } from 'kysely'
import type { Address } from 'viem'
import { storeTime } from '../../store/time.js'
import type { NodeDb } from '../schema.js'
import type { Problem } from './problems.js'

/** A process reports every few seconds. */
const REPORT_TIMEOUT_MS = 20_000
const RETENTION_MS = 3_600_000

export type ChainStatus = {
  id: number
  title: string
  currency: string
  blockNumber?: number
  problem?: string
  problemSince?: number
  /** `balance` is a decimal. */
  keys: { address: Address; balance?: string }[]
}

/** Times are milliseconds since 1970. */
export type ProcessReport = {
  host: string
  pid: number
  startedAt: number
  chains: ChainStatus[]
  /** The ids of the jobs that it has loaded, and of those that it holds. */
  jobs: string[]
  heldJobs: string[]
  /** The keys whose transactions it sends. */
  heldKeys: { chainId: number; address: Address }[]
  /** The errors in its job files. */
  problems: string[]
  /** Since when its job files have had errors. */
  problemsSince?: number
  /** The problems that its parts have raised. */
  openProblems: Problem[]
}

/** Lets a reader on the same machine compute the report's age without the wall clock, which may jump. */
type Stamp = { machine: string; uptime: number }

let machine: string | undefined

/** Processes with the same result share a pid namespace. Only on Linux does it tell containers and boots apart. */
function thisMachine(): string {
  try {
    machine ??= `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${readlinkSync('/proc/self/ns/pid')}`
  } catch {
    machine = hostname()
  }
  return machine
}

export async function saveReport(db: NodeDb, id: string, report: ProcessReport): Promise<void> {
  const stamp: Stamp = { machine: thisMachine(), uptime: uptime() }
  const row = { report: JSON.stringify({ ...report, stamp }), seen_at: storeTime(db) }
  await db
    .insertInto('node_reports')
    .values({ id, ...row })
    .onConflict((known) => known.column('id').doUpdateSet(row))
    .execute()
}

/** The reports of the processes that are running. */
export async function readReports(db: NodeDb): Promise<ProcessReport[]> {
  const rows = await db
    .selectFrom('node_reports')
    .select(['report', 'seen_at', storeTime(db).as('now')])
    .orderBy('id')
    .execute()
  return rows.flatMap((row) => {
    const { stamp, ...report }: ProcessReport & { stamp?: Stamp } = JSON.parse(row.report)
    const isSameMachine = stamp?.machine === thisMachine()
    const age = isSameMachine ? (uptime() - stamp.uptime) * 1000 : row.now - row.seen_at
    const isRunning = Math.abs(age) < REPORT_TIMEOUT_MS && (!isSameMachine || exists(report.pid))
    // An older version reports no such list.
    return isRunning ? [{ ...report, openProblems: report.openProblems ?? [] }] : []
  })
}

export async function pruneReports(db: NodeDb): Promise<void> {
  await db
    .deleteFrom('node_reports')
    .where('seen_at', '<', sql<number>`${storeTime(db)} - ${RETENTION_MS}`)
    .execute()
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH'
  }
}
