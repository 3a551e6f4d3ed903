import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import { FeedwrightError, messageOf } from '../../common/errors.js'
import { createFileWatcher } from '../../common/file-watcher.js'
import type { Log } from '../../common/log.js'
import { readTextFile } from '../../common/read-text-file.js'
import { MAX_SPEC_BYTES } from '../../pipeline/limits.js'
import { formatProblem } from '../../pipeline/problems.js'
import type { Job } from '../../pipeline/spec/job.js'
import { parseJob } from '../../pipeline/spec/parse-job.js'

export type JobFile = { file: string; source: string; spec: Job }
export type FolderContents = { jobs: JobFile[]; problems: string[] }

type Entry = { job?: JobFile; problems: string[] }

/**
 * Returns a function that reads a folder's specs, and parses only those that have changed.
 * A file that becomes invalid keeps its last valid job.
 */
export function jobFolder(folder: string, log: Log): () => Promise<FolderContents> {
  const changedFiles = createFileWatcher()
  let entries = new Map<string, Entry>()
  /** The file that owns each id, so that a copy of the file cannot take the id over. */
  let owners = new Map<string, JobFile>()
  let reported = new Set<string>()

  async function load(file: string): Promise<Entry> {
    const last = entries.get(file)?.job
    const fallback = last ? [`${file}: its last good version keeps running.`] : []
    try {
      const source = await readTextFile(file, MAX_SPEC_BYTES)
      if (source === last?.source) return { job: last, problems: [] }
      const { job: spec, errors, warnings } = parseJob(source, { file })
      for (const warning of warnings) log.warn(formatProblem(file, warning))
      const problems = errors.map((error) => formatProblem(file, error))
      if (spec && (errors.length === 0 || !last)) return { job: { file, source, spec }, problems }
      return { job: last, problems: [...problems, ...fallback] }
    } catch (error) {
      return { job: last, problems: [messageOf(error), ...fallback] }
    }
  }

  return async () => {
    const names = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
      const reason = { ENOENT: 'there is no such folder', ENOTDIR: 'it is not a folder' }[error.code ?? '']
      throw new FeedwrightError('unreadable-file', `cannot read the jobs in ${folder}: ${reason ?? error.message}.`)
    })
    const files = names
      .filter((name) => /^[^.#].*\.toml$/i.test(name))
      .sort()
      .map((name) => join(folder, name))
    const changed = new Set(await changedFiles(files))
    const next = new Map<string, Entry>()
    for (const file of files) {
      const entry = changed.has(file) ? await load(file) : entries.get(file)
      if (entry) next.set(file, entry)
    }
    entries = next

    const problems = [...entries.values()].flatMap((entry) => entry.problems)
    const found = [...entries.values()].flatMap(({ job }) => job ?? [])
    const isOwner = ({ file, spec }: JobFile): number => Number(owners.get(spec.externalJobId)?.file === file)
    const byId = new Map<string, JobFile>()
    for (const job of found.sort((a, b) => isOwner(b) - isOwner(a))) {
      const other = byId.get(job.spec.externalJobId)
      if (other) problems.push(`${job.file}: it is not run, as ${other.file} has the same externalJobID or name.`)
      else byId.set(job.spec.externalJobId, job)
    }
    owners = byId

    for (const problem of problems) if (!reported.has(problem)) log.error(problem)
    reported = new Set(problems)
    return { jobs: [...byId.values()], problems }
  }
}
