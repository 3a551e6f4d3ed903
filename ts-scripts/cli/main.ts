#!/usr/bin/env node
import { flushOutput, handleOutputErrors } from './output/standard-streams.js'
import { createProgram } from './program.js'

handleOutputErrors()
const program = createProgram()
const args = process.argv.slice(2)

// Plain `--help` loads nothing more, so that it starts fast.
if (args.length === 1 && ['--help', '-h', 'help'].includes(args[0] ?? '')) program.outputHelp()
else await (await import('./run.js')).run(program, args)

// An open WebSocket would keep the process alive.
await flushOutput()
process.exit()
