// The file of --safe-batch. Whatever is at its path afterwards is this run's batch, or else nothing.
import { existsSync, renameSync, statSync } from 'node:fs'
import type { SafeBatch } from '../../chain/plan/safe-batch.js'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { explainingErrors, replaceFile, requireWritable } from '../../common/files/replace-file.js'
import { readTextFile } from '../../common/read-text-file.js'
import { toJson, warn } from '../output/output.js'

const MAX_BATCH_BYTES = 16_000_000

export type BatchFile = {
  write(batch: SafeBatch): void
  /** There is no new batch, so an older one is moved out of the way. */
  abandon(): void
}

let isOpened = false

/** For a command that failed before it opened the file, perhaps while its arguments were parsed. */
export async function abandonBatchIn(args: readonly string[]): Promise<void> {
  const words = args.flatMap((arg) => /^(--safe-batch)=(.*)$/s.exec(arg)?.slice(1) ?? arg)
  const at = words.lastIndexOf('--safe-batch')
  if (isOpened || at < 0 || words.includes('--dry-run')) return
  // A path that cannot take a batch is reported once the command's own error is mended.
  const file = await openBatchFile(words[at + 1] ?? '').catch(() => undefined)
  file?.abandon()
}

/** Throws unless the path is free or holds a batch. */
export async function openBatchFile(path: string): Promise<BatchFile> {
  isOpened = true
  if (path.trim() === '' || path.startsWith('-')) throw invalidInput('--safe-batch needs a file, such as batch.json.')
  const target = requireWritable(path)
  const old = existsSync(target) ? statSync(target) : undefined
  const hasBatch = old?.isFile() && old.size > 0
  if (hasBatch && !isBatch(await readTextFile(path, MAX_BATCH_BYTES).catch(() => ''))) {
    throw new FeedwrightError(
      'unwritable-file',
      `${path} exists and is not a Safe batch, so it stays. Name another file.`,
    )
  }

  return {
    write: (batch) => replaceFile(path, `${toJson(batch)}\n`),
    abandon() {
      if (!hasBatch) return
      let aside = `${target}.old`
      for (let count = 2; existsSync(aside); count++) aside = `${target}.old${count}`
      explainingErrors(path, () => renameSync(target, aside))
      warn(`${path} held an older batch, which is now ${aside}`)
    },
  }
}

function isBatch(text: string): boolean {
  try {
    const { chainId, meta, transactions } = JSON.parse(text)
    // A forge broadcast has transactions too.
    return typeof chainId === 'string' && typeof meta === 'object' && Array.isArray(transactions)
  } catch {
    return false
  }
}
