#!/usr/bin/env node
// Stands in for a native solc, so that forge compiles with the build from npm and downloads nothing.
import { text } from 'node:stream/consumers'
import { loadSolc } from './load-solc.mjs'

const solc = loadSolc('solc')

if (process.argv.includes('--version')) {
  process.stdout.write(`solc, the solidity compiler commandline interface\nVersion: ${solc.version()}\n`)
} else {
  process.stdout.write(solc.compile(await text(process.stdin)))
}
