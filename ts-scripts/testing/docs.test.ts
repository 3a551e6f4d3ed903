import { existsSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../toolchain/shell.mjs'
import { filesIn } from '../toolchain/stamp.mjs'

const INDEX = 'docs/README.md'
const docs = filesIn('docs').filter((file) => file.endsWith('.md'))
const pages = ['README.md', 'lib/README.md', 'releases/README.md', ...docs]

const proseOf = (page) => readFileSync(join(root, page), 'utf8').replace(/^ *```[\s\S]*?^ *```/gm, '')

/** As GitHub makes them: a repeated heading gets a number. */
function anchorsOf(page) {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, '')
      .replaceAll(' ', '-'),
  )
  return slugs.map((slug, i) => {
    const earlier = slugs.slice(0, i).filter((other) => other === slug).length
    return earlier === 0 ? slug : `${slug}-${earlier}`
  })
}

function linksOf(page) {
  return [...proseOf(page).matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)]*))?\)/g)].map(([text, path, anchor]) => ({
    text: `${page}: ${text.slice(2, -1)}`,
    file: path ? posix.join(posix.dirname(page), path) : page,
    anchor,
  }))
}

test('every link leads to a file and a heading that exist', () => {
  const links = pages.flatMap(linksOf)
  const broken = links.filter(
    ({ file, anchor }) => !existsSync(join(root, file)) || (anchor && !anchorsOf(file).includes(anchor)),
  )
  expect(links.length).toBeGreaterThan(pages.length)
  expect(broken.map(({ text }) => text)).toEqual([])
})

test('the index lists every page', () => {
  const listed = linksOf(INDEX).map(({ file }) => file)
  expect(docs.filter((page) => page !== INDEX && !listed.includes(page))).toEqual([])
})

test('every page that the code names exists', () => {
  const sources = ['src', 'script', 'examples', 'ts-scripts']
    .flatMap(filesIn)
    .filter((file) => !file.includes('/generated/'))
  const named = sources.flatMap((file) => readFileSync(join(root, file), 'utf8').match(/\bdocs\/[\w/-]+\.md/g) ?? [])
  expect(named.length).toBeGreaterThan(0)
  expect(named.filter((page) => !docs.includes(page))).toEqual([])
})

test('every source file that a page names exists', () => {
  const named = pages.flatMap((page) => proseOf(page).match(/(?<=`)(ts-scripts|script)\/[\w./-]+(?=`)/g) ?? [])
  expect(named.length).toBeGreaterThan(0)
  expect(named.filter((path) => !existsSync(join(root, path)))).toEqual([])
})
