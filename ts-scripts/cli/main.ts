#!/usr/bin/env node
import { createProgram } from './program.js'

const program = createProgram()
const args = process.argv.slice(2)
const isOnly = (...words: string[]): boolean => args.length === 1 && words.includes(args[0] ?? '')

// `--help` and `--version` load nothing more, so that they start fast. The console ignores a closed pipe.
if (isOnly('--help', '-h', 'help'))
  program.configureOutput({ writeOut: (text) => console.log(text.replace(/\n$/, '')) }).outputHelp()
else if (isOnly('--version', '-V')) console.log(program.version())
else await (await import('./run.js')).run(program, args)
