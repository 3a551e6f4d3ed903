import { lstatSync, readFileSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Client } from 'viem'
import { FeedwrightError, invalidInput } from '../../common/errors.js'
import { explainingErrors, replaceFile, requireWritable } from '../../common/files/replace-file.js'
import { authorshipOf, renderPage } from './html.js'
import { type PageParameters, preparePage } from './prepare-page.js'
import type { PageSettings } from './settings.js'

/** Writes `index.html` in a folder, and touches nothing else there. */
export async function writePage(
  client: Client,
  { out, ...parameters }: PageParameters & { out: string },
): Promise<{ file: string; settings: PageSettings }> {
  if (out.trim() === '') throw invalidInput('--out is empty. Give a folder, such as --out site.')
  if (/\.html?$/i.test(out)) throw invalidInput('--out takes a folder, not a file. The page is index.html in it.')
  const file = join(resolve(out), 'index.html')
  requireWritable(file)
  const old = readOwnPage(file)

  const settings = await preparePage(client, parameters)
  if (old && !old.includes(`"address":"${settings.address}"`)) {
    parameters.onWarning?.(`${file} was the page of another contract, and is replaced.`)
  }
  replaceFile(file, renderPage(settings))
  return { file, settings }
}

/** The page that is there already, if any. It throws for any other file. */
function readOwnPage(file: string): string | undefined {
  const text = explainingErrors(file, () => {
    if (!lstatSync(file, { throwIfNoEntry: false })) return undefined
    return statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file, 'utf8') : ''
  })
  if (text === undefined || authorshipOf(text) === 'ours') return text
  const reason =
    authorshipOf(text) === 'edited' ? 'has been edited since it was written' : 'was not written by this command'
  throw new FeedwrightError('file-exists', `${file} ${reason}, so it is left as it is. Move it, or give another --out.`)
}
