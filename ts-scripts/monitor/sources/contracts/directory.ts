import type { Network } from '../../../chain/networks.js'
import { FeedwrightError, messageOf } from '../../../common/errors.js'
import type { Log } from '../../../common/log.js'
import { listFeedsOf } from '../../../feeds/directory/directory.js'
import type { DirectoryEntry } from '../../../feeds/directory/entries.js'
import type { Rule } from '../../rules/rule.js'
import type { Poll } from '../source.js'

const RELOAD_MS = 300_000
const RETRY_MS = 60_000

export const directoryRules = {
  directory_unavailable: {
    description: 'The feed directory cannot be loaded.',
    shape: 'condition',
    severity: 'ERROR',
    raised: '{source} cannot get the list of feeds: {detail}',
    recovered: '{source} has the list of feeds again',
  },
} as const satisfies Record<string, Rule>

type DirectoryPoll = Pick<Poll<keyof typeof directoryRules>, 'now' | 'report'>

/**
 * Returns a function that gives the directory's last loaded entries, or undefined if it has never loaded. The list is
 * the same object until it is reloaded. Unless `isRequired`, a chain without a directory has an empty list.
 */
export function openDirectory(directory: string | undefined, log: Log, isRequired: boolean) {
  let entries: DirectoryEntry[] | undefined
  let problem: string | undefined
  let dueAt = 0

  async function load(network: Network): Promise<void> {
    problem = undefined
    const onWarning = (warning: string): void => {
      if (warning.startsWith('cannot fetch')) problem = warning
      else if (!entries) log.warn(warning)
    }
    try {
      entries = await listFeedsOf(network, { directory, all: true, onWarning })
    } catch (error) {
      if (!(error instanceof FeedwrightError && error.code === 'no-directory')) problem = messageOf(error)
      else if (isRequired) problem = `${network.title} has no feed directory. Set contracts or directory.`
      else entries = []
    }
  }

  return async (poll: DirectoryPoll, network: Network): Promise<DirectoryEntry[] | undefined> => {
    // A wait longer than the interval means that the clock was set back.
    if (poll.now >= dueAt || dueAt - poll.now > (problem ? RETRY_MS : RELOAD_MS)) {
      await load(network)
      dueAt = poll.now + (problem ? RETRY_MS : RELOAD_MS)
    }
    poll.report('directory_unavailable', { value: problem !== undefined, detail: problem })
    return entries
  }
}
