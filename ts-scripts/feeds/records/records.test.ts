import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { scratchFolder } from '../../testing/cli.js'
import { parseLabel } from './label.js'
import { addRecord, changeRecords, findRecord, readDeployments } from './records.js'
import { inWorkingFolder } from './storage.js'

const [A, B] = ['a', 'b'].map((digit) => `0x${digit.repeat(40)}`)
const hashOf = (digit) => `0x${String(digit).repeat(64)}`

/** The first format, which every later release must read. */
const FORMAT_1 = `{
  "formatVersion": 1,
  "chainId": 10,
  "deployments": [
    {
      "name": "donations",
      "contract": "FundMe",
      "address": "${A}",
      "transactionHash": "${hashOf(1)}",
      "blockNumber": 7,
      "deployer": "${B}",
      "constructorArguments": "0x",
      "settings": {
        "minimumUsd": "7.25"
      },
      "version": "0.1.0"
    }
  ]
}
`

function folderWith(content) {
  const folder = scratchFolder()
  writeFileSync(join(folder, '10.json'), content)
  return { folder, text: () => readFileSync(join(folder, '10.json'), 'utf8') }
}

const add = (folder, record, isFromNode = true) =>
  changeRecords(10, folder, (file) => addRecord(file, record, { isFromNode }))

test('writes the first format, whatever the order of the fields', async () => {
  const folder = scratchFolder()
  const [entry] = JSON.parse(FORMAT_1).deployments
  await add(folder, Object.fromEntries(Object.entries(entry).reverse()))
  expect(readFileSync(join(folder, '10.json'), 'utf8')).toBe(FORMAT_1)
})

test('a new entry only adds lines, and unknown fields, entries and long numbers stay', async () => {
  const before = FORMAT_1.replace('"chainId"', '"team": 123456789012345678901234567890,\n  "chainId"')
    .replace('"version"', '"audit": "a {\\"b\\": 1}",\n      "version"')
    .replace('[\n', '[\n    "a note",\n    {\n      "kind": "future"\n    },\n')
  const { folder, text } = folderWith(before)
  await add(folder, { contract: 'FeedProxy', address: B })
  expect(text()).toBe(
    before.replace('}\n  ]', `},\n    {\n      "contract": "FeedProxy",\n      "address": "${B}"\n    }\n  ]`),
  )
  expect(await readDeployments({ folder })).toMatchObject([{ chainId: 10, address: A }, { address: B }])
})

test.each([
  ['a BOM and CRLF', `\uFEFF${FORMAT_1.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\uFEFF${FORMAT_1}`, 'utf16le')],
])('reads a file with %s', async (_, content) => {
  expect(await findRecord(10, 'Donations', folderWith(content).folder)).toMatchObject({ address: A })
})

test.each([
  ['', /it is empty/],
  [FORMAT_1.slice(0, 90), /not valid JSON at line 6/],
  [FORMAT_1.replace('    {', '<<<<<<< HEAD\n    {'), /line 5 has a merge conflict/],
  [FORMAT_1.replace('"version"', `"address": "${B}",\n"version"`), /line 16 repeats "address"/],
  [FORMAT_1.replace('"formatVersion": 1', '"formatVersion": 2'), /format 2.*Upgrade/],
  [FORMAT_1.replace('"chainId": 10', '"chainId": 1'), /entries of chain 1, not 10/],
  [FORMAT_1.replace('"name"', '"chainId": 1, "name"'), /entries of chain 1, not 10/],
  [FORMAT_1.replace(A, A.slice(0, -1)), /entry 1 has an invalid "address"/],
  [`{"FundMe": "${A}"}`, /not a Feedwright record/],
  ['null', /not a Feedwright record/],
])('refuses damaged file %#, and leaves it as it is', async (content, message) => {
  const { folder, text } = folderWith(content)
  await expect(add(folder, { contract: 'FundMe', address: B })).rejects.toThrow(message)
  expect(text()).toBe(content)
})

test("leaves other tools' files alone", async () => {
  const { folder } = folderWith(FORMAT_1)
  mkdirSync(join(folder, 'sepolia'))
  for (const name of ['sepolia/FundMe.json', 'addresses.json', '10.old.json']) writeFileSync(join(folder, name), '{')
  expect(await readDeployments({ folder })).toHaveLength(1)
})

test('the real deployment at an address takes precedence over a trial, and replaces one with its transaction', async () => {
  const { folder } = folderWith(FORMAT_1)
  const trial = { contract: 'FeedProxy', address: A, transactionHash: hashOf(2), blockNumber: 1, devNode: 'anvil' }
  await add(folder, trial)
  expect(await findRecord(10, A, folder)).toMatchObject({ contract: 'FundMe' })

  const real = { ...trial, blockNumber: 9, devNode: undefined }
  expect(await add(folder, real, false)).toEqual({ isNew: false, record: trial })
  expect(await add(folder, real)).toEqual({ isNew: false, record: real })
})

test('a label that a merge left on two contracts selects neither', async () => {
  const { folder } = folderWith(FORMAT_1)
  await add(folder, { name: 'donations', contract: 'FundMe', address: B })
  await expect(findRecord(10, 'donations', folder)).rejects.toThrow(`several entries: ${A} and ${B}`)
})

test.each([
  ['0xabc', /an address/],
  [A.slice(2), /an address/],
  ['pay.eth', /an ENS name/],
  ['None', /no address/],
  ['ETH/USD', /use letters/],
  ['', /use letters/],
  ['x'.repeat(64), /^\(not shown.*over 50/],
])('%s is no label', (text, message) => expect(() => parseLabel(text)).toThrow(message))

test('under npm run cli, and no other script, the working folder is where npm was started', () => {
  vi.stubEnv('INIT_CWD', '/project')
  vi.stubEnv('npm_package_name', 'feedwright')
  vi.stubEnv('npm_package_json', join(process.cwd(), 'package.json'))
  vi.stubEnv('npm_lifecycle_event', 'cli')
  expect(inWorkingFolder('deployments')).toBe('/project/deployments')
  vi.stubEnv('npm_lifecycle_event', 'test')
  expect(inWorkingFolder('deployments')).toBe('deployments')
  vi.unstubAllEnvs()
})
