// Finds and reads forge's broadcasts.
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { FeedwrightError, messageOf } from '../../common/errors.js'
import { readTextFile } from '../../common/read-text-file.js'
import { hashesIn, parseBroadcast, type Run } from '../../feeds/records/broadcast.js'

const MAX_BYTES = 2 ** 28
/** Enough for a project's folder: broadcast/SCRIPT/CHAIN_ID. */
const MAX_DEPTH = 3
/** SCRIPT/CHAIN_ID/run-latest.json and multi/SCRIPT-latest/run.json, or with a time. `run` is the script's function. */
const RUN_FILE = /-(latest|\d+)([/\\][^/\\]+)?\.json$/
/** Forge's cache has files of the same names, which hold RPC URLs. */
const LEFT_OUT = /^(dry-run|cache|node_modules|lib|out|deployments|\..*)$/

export type Broadcasts = { runs: Run[]; isFolder: boolean; errors: string[] }

/** The runs that sent something. A bad file in a folder is listed in `errors`, so that it does not block the others. */
export async function readBroadcasts(path: string): Promise<Broadcasts> {
  if (!existsSync(path)) {
    const remedy = 'Run this where you ran "forge script --broadcast", or give the path of its broadcast.'
    throw new FeedwrightError('nothing-to-import', `there is no file or folder ${path}. ${remedy}`)
  }
  const isFolder = statSync(path).isDirectory()
  const runs: Run[] = []
  const errors: string[] = []
  for (const file of isFolder ? runFilesIn(path, MAX_DEPTH) : [path]) {
    try {
      runs.push(...parseBroadcast(await readTextFile(file, MAX_BYTES), file))
    } catch (error) {
      if (!isFolder) throw error
      errors.push(messageOf(error))
    }
  }

  const sent = runs.filter((run) => hashesIn(run).length > 0)
  if (sent.length > 0 || errors.length > 0) return { runs: sent, isFolder, errors }
  const reason = runs.length > 0 ? 'is a dry run, which sent nothing' : 'has no broadcast, or only dry runs'
  throw new FeedwrightError('nothing-to-import', `${path} ${reason}. Run "forge script" with --broadcast.`)
}

function runFilesIn(folder: string, depth: number): string[] {
  return readdirSync(folder)
    .sort()
    .flatMap((name) => {
      const path = join(folder, name)
      if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return RUN_FILE.test(path) ? [path] : []
      return depth > 0 && !LEFT_OUT.test(name) ? runFilesIn(path, depth - 1) : []
    })
}
