import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../toolchain/shell.mjs'

const page = (name: string): string => readFileSync(join(root, 'docs', name), 'utf8')

function solidityIn(name: string, word: string): string {
  const blocks = [...page(name).matchAll(/```solidity\n([\s\S]*?)```/g)].map(([, code = '']) => code)
  const code = blocks.find((block) => block.includes(word))
  if (!code) throw new Error(`docs/${name} has no Solidity with ${word}.`)
  return code
}

/** The remappings that the docs give for dependencies in that folder. */
export function documentedRemappings(folder: 'lib' | 'node_modules'): string[] {
  return page('reference/contracts/importing.md').match(new RegExp(`(?<=^ {4})\\S+=${folder}/\\S+$`, 'gm')) ?? []
}

/** Gives a Foundry project the docs' consumer, and their test of it with the kit. */
export function writeDocumentedConsumer(project: string): void {
  for (const folder of ['src', 'test']) mkdirSync(join(project, folder), { recursive: true })
  writeFileSync(join(project, 'src/Tickets.sol'), solidityIn('reference/contracts/importing.md', 'contract Tickets'))
  const kit = solidityIn('reference/contracts/testing.md', 'FeedConsumerTest')
  writeFileSync(join(project, 'test/Tickets.t.sol'), `import {Tickets} from "../src/Tickets.sol";\n${kit}`)
}

/** What `forge test` prints for that project. */
export const KIT_PASSED = /15 tests passed, 0 failed, 3 skipped/
