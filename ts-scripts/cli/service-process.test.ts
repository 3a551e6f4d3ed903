// Real processes with closed output, a lost terminal or a full disk.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { readMonitorStatus } from '../services/monitor.js'
import { readNodeStatus } from '../services/node.js'
import { scratchFolder, startCli } from '../testing/cli.js'
import { configFile, fakeNodes, openInbox } from '../testing/monitor.js'
import { writeNodeFiles } from '../testing/node.js'
import { deadUrl, serve } from '../testing/servers.js'
import { eventually } from '../testing/streams.js'
import { root } from '../toolchain/shell.mjs'

const main = join(root, 'dist/cli/main.js')
const token = 'a-long-enough-token'
const hasUtilLinux = ['prlimit', 'script'].every((tool) => /util-linux/.test(spawnSync(tool, ['--version']).stdout))

/** A node with one webhook job. A long name makes long lines in the log. */
async function nodeSetup(source = 'a [type=memo value=7]', name = 'hook') {
  const hook = `type = "webhook"\nschemaVersion = 1\nname = "${name}"\nobservationSource = '${source}'`
  const files = writeNodeFiles({ jobs: { hook }, config: `[api]\ntoken = "${token}"` })
  const url = await deadUrl()
  const args = ['node', '--jobs', files.jobs, '--config', files.config, '--data-dir', files.dataDir]
  const health = async () => {
    const reply = await fetch(`${url}/health`)
    return [reply.status, ...(await reply.json()).meta.problems.map(({ kind, text }) => `${kind}: ${text}`)].join(' ')
  }
  async function run() {
    const headers = { authorization: `Bearer ${token}` }
    const reply = await fetch(`${url}/v2/jobs/1/runs`, { method: 'POST', headers })
    return (await reply.json()).data?.attributes.outputs
  }
  const shows = (words) => eventually(async () => expect(await health()).toMatch(words))
  return { files, args: [...args, '--listen', new URL(url).port], run, shows }
}

function spawnOwn(program, args, options) {
  const child = spawn(program, args, options)
  onTestFinished(() => void child.kill('SIGKILL'))
  return child
}

test('a node whose log is closed keeps running, reports it, and stops on a deliberate SIGHUP', async () => {
  const { args, run, shows } = await nodeSetup()
  const { child, ended } = startCli(args)
  await shows(/^200$/)
  child.stderr.destroy()
  child.stdout.destroy()
  expect(await run()).toEqual(['7'])
  await shows(/^200 log-unwritable: .*EPIPE/)
  expect(await run()).toEqual(['7'])
  child.kill('SIGHUP')
  expect((await ended).status).toBe(0)
})

test('a node whose log nobody reads keeps running, and can be stopped', async () => {
  const { args, run, shows } = await nodeSetup(undefined, 'x'.repeat(60_000))
  const child = spawnOwn(process.execPath, [main, ...args])
  await shows(/^200/)
  for (let i = 0; i < 30; i++) expect(await run()).toEqual(['7'])
  await shows(/^200 log-unwritable: .*nothing reads it/)
  child.kill('SIGTERM')
  expect((await once(child, 'exit'))[0]).toBe(0)
})

test('a monitor whose console and log are closed still alerts, and reports the closed log', async () => {
  const [nodes, inbox] = await Promise.all([fakeNodes(), openInbox()])
  const config = configFile(`${nodes.source('a')}[[channel]]\nkind = "console"\n${inbox.channel()}`)
  const dataDir = scratchFolder()
  const { child, output } = startCli(['monitor', '--config', config, '--data-dir', dataDir])
  await eventually(() => expect(output.stderr).toContain('has started'))
  child.stdout.destroy()
  child.stderr.destroy()
  nodes.behaviours.a = 'down'
  await eventually(() => expect(inbox.brief()).toEqual(['CRITICAL a down', 'WARNING feedwright-monitor log_down']))
  const { parts } = await readMonitorStatus({ dataDir })
  expect(parts.find(({ name }) => name === 'console').problem).toMatch(/standard output.*EPIPE/)
})

describe.runIf(hasUtilLinux)('on Linux', () => {
  test('a node whose files cannot grow reports it, calls no source twice, and recovers', async () => {
    const limitFiles = (bytes) => execFileSync('prlimit', ['--pid', `${child.pid}`, `--fsize=${bytes}:unlimited`])
    let calls = 0
    const source = await serve((_, response) => {
      if (++calls === 1) limitFiles(1)
      response.end('7')
    })
    onTestFinished(source.stop)
    const { args, run, shows } = await nodeSetup(`a [type=http method=GET url="${source.url}"]`)
    const logFile = join(scratchFolder(), 'log')
    const log = openSync(logFile, 'a')
    const child = spawnOwn(process.execPath, [main, ...args], { stdio: ['ignore', log, log] })
    closeSync(log)
    await shows(/^200$/)

    const running = run()
    await shows(/^503 store-unwritable: .*disk.* log-unwritable: .*EFBIG/)
    limitFiles('unlimited')
    expect(await running).toEqual(['7'])
    expect(calls).toBe(1)
    await shows(/^200$/)
    expect(readFileSync(logFile, 'utf8')).toContain('lines of the log were lost')
  })

  test('a node survives a terminal that is paused, and then closed', async () => {
    const { files, args, run, shows } = await nodeSetup()
    const command = `exec ${[process.execPath, main, ...args].map((word) => `'${word}'`).join(' ')}`
    const terminal = spawnOwn('script', ['-qc', command, '/dev/null'], { env: { ...process.env, SHELL: '/bin/sh' } })
    await shows(/^200$/)
    const [{ pid }] = (await readNodeStatus(files)).processes
    onTestFinished(() => void process.kill(pid, 'SIGKILL'))

    const CTRL_S = '\x13'
    terminal.stdin.write(CTRL_S)
    for (let i = 0; i < 3; i++) expect(await run()).toEqual(['7'])
    terminal.kill('SIGKILL')
    await once(terminal, 'exit')
    await run()
    await shows(/^200 log-unwritable: .*EIO/)
    expect(await run()).toEqual(['7'])
  })
})
