// Replaces storage.ts in a browser, which has no files.
import { FeedwrightError } from '../../common/errors.js'
import type { RecordStorage } from './storage.js'

function refuse(): never {
  const remedy = 'Leave out "record" and "name", and store what "onDeployed" receives.'
  throw new FeedwrightError('node-only', `deployment records are files, which a browser does not have. ${remedy}`)
}

export const storage: RecordStorage = {
  pathOf: refuse,
  chainIds: refuse,
  read: refuse,
  requireWritable: refuse,
  update: refuse,
}
