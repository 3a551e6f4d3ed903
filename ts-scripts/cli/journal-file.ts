// Keeps a command's journal on disk until the command succeeds, so that running it again resumes it.
import { readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs'
import { constants } from 'node:os'
import { join } from 'node:path'
import type { Client } from 'viem'
import { createJournal, describeProgress, type Journal, withJournal } from '../chain/write/journal.js'
import { accountOf } from '../chain/write/write.js'
import { FeedwrightError, messageOf } from '../common/errors.js'
import { replaceFile } from '../common/files/replace-file.js'
import { note, warn } from './output/output.js'
import { fileNameFor, stateFolder } from './state-folder.js'

/** A running command touches its file this often, since its process id may be reused by another program. */
const TOUCH_MS = 5_000
const STALE_MS = 6 * TOUCH_MS

export type JournalFile = {
  client: Client
  /** The command has succeeded, so the next run of it is a new one. */
  discard(): void
}

/** @param command Identifies the command, together with the chain and the sender. */
export async function openJournalFile(client: Client, command: unknown): Promise<JournalFile> {
  const { folder, name } = placeOf(client, command)
  const path = join(folder, `${name}.${process.pid}.json`)
  const saved = claim(folder, name, path)

  let journal: Journal | undefined
  let isSaved = true
  let isDone = false
  function save(text: string): void {
    try {
      replaceFile(path, text, { isPrivate: true })
      isSaved = true
    } catch (error) {
      if (isSaved)
        warn(`if this command is interrupted, it cannot be finished by running it again: ${messageOf(error)}`)
      isSaved = false
    }
  }

  setInterval(() => ignoringErrors(() => utimesSync(path, new Date(), new Date())), TOUCH_MS).unref()
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.once(signal, () => process.exit(128 + constants.signals[signal]))
  }
  process.once('exit', () => {
    if (isDone || journal?.entries.length === 0) return ignoringErrors(() => rmSync(path))
    const unfinished = join(folder, `${name}.left-${Date.now()}.json`)
    ignoringErrors(() => renameSync(path, unfinished))
    if (journal) note(describeProgress(journal))
    if (!isSaved) note('Look these up before you run the command again, which would start over.')
    else
      note(
        `${journal ? 'Run the same command again to finish it; nothing is paid twice. ' : ''}To start over, delete ${unfinished}.`,
      )
  })

  journal = createJournal(saved, save)
  if (journal.entries.length > 0) note('finishing an earlier run of this command, which did not end')
  return {
    client: await reconcile(client, journal),
    discard() {
      isDone = true
    },
  }
}

/** A client that knows what an unfinished run of the command has sent. The journal stays as it is. */
export async function readJournalFile(client: Client, command: unknown): Promise<Client> {
  const { folder, name } = placeOf(client, command)
  const [found] = unfinishedFiles(folder, name)
  let saved: string | undefined
  try {
    saved = found && readFileSync(found, 'utf8')
  } catch (error) {
    throw unusable(error)
  }
  const journal = createJournal(saved)
  if (journal.entries.length > 0) note('an earlier run of this command did not end, so the plan covers what is left')
  return reconcile(client, journal)
}

function placeOf(client: Client, command: unknown): { folder: string; name: string } {
  const name = fileNameFor([client.chain?.id, accountOf(client).address.toLowerCase(), command])
  return { folder: join(stateFolder(), 'unfinished'), name }
}

async function reconcile(client: Client, journal: Journal): Promise<Client> {
  const journaled = await withJournal(client, journal)
  for (const [{ action }, receipt] of journal.earlier) {
    if (receipt) note(`already sent ${receipt.transactionHash} to ${action}`)
  }
  return journaled
}

function unfinishedFiles(folder: string, name: string): string[] {
  return (ignoringErrors(() => readdirSync(folder)) ?? [])
    .filter((file) => file.startsWith(`${name}.`) && file.endsWith('.json'))
    .filter((file) => !isInUse(join(folder, file), Number(file.split('.')[1])))
    .map((file) => join(folder, file))
}

function unusable(error: unknown): FeedwrightError {
  const message = `an earlier run of this command did not end, and its record cannot be used: ${messageOf(error)}.`
  return new FeedwrightError('unreadable-file', message)
}

/** Takes over the journal of an earlier run, and returns its text. The rename is atomic, so only one new run gets it. */
function claim(folder: string, name: string, path: string): string | undefined {
  for (const found of unfinishedFiles(folder, name)) {
    try {
      renameSync(found, path)
      utimesSync(path, new Date(), new Date())
      return readFileSync(path, 'utf8')
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw unusable(error)
    }
  }
  return undefined
}

function isInUse(path: string, pid: number): boolean {
  const isAlive = pid > 0 && pid !== process.pid && ignoringErrors(() => process.kill(pid, 0))
  return Boolean(isAlive) && Date.now() - (ignoringErrors(() => statSync(path).mtimeMs) ?? 0) < STALE_MS
}

function ignoringErrors<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}
