import { readFileSync } from 'node:fs'
import { expect, onTestFinished, test } from 'vitest'
import { pause } from '../../common/abort.js'
import { readMonitorStatus } from '../../services/monitor.js'
import { ownChain } from '../../testing/chain.js'
import { cli, cliJson, scratchFolder, startCli } from '../../testing/cli.js'
import { configFile, fakeNodes, openInbox, testMonitor } from '../../testing/monitor.js'
import { deadUrl, serve } from '../../testing/servers.js'
import { eventually } from '../../testing/streams.js'
import { relayTo } from '../../testing/tcp-relay.js'

const waitingIn = async (dataDir, name) =>
  (await readMonitorStatus({ dataDir })).parts.find((part) => part.name === name)?.waiting

test('the smallest config alerts on a real node that goes down and comes back', async () => {
  const [chain, inbox] = await Promise.all([ownChain(), openInbox()])
  const wire = await relayTo(chain.url)
  const config = configFile(
    readFileSync(new URL('../../../examples/monitor/smallest.toml', import.meta.url), 'utf8')
      .replace('8545', String(wire.port))
      .replace('http://127.0.0.1:9000', inbox.url),
  )
  const { child, output, ended } = startCli([
    'monitor',
    '--config',
    config,
    '--data-dir',
    scratchFolder(),
    '--listen',
    '0',
  ])
  const { url } = await eventually(() => JSON.parse(/.*has started.*/.exec(output.stderr)[0]))
  expect(await (await fetch(`${url}/health`)).json()).toEqual({ status: 'passing' })

  wire.cut()
  await eventually(() => expect(inbox.alerts).toHaveLength(2))
  wire.restore()
  await eventually(() =>
    expect(inbox.brief()).toEqual(['WARNING rpc-1 down', 'CRITICAL rpc-1 down', 'INFO rpc-1 down']),
  )
  expect(inbox.alerts[2]).toMatchObject({ chain: 'local', message: 'rpc-1 is back up.' })
  child.kill('SIGTERM')
  expect(await ended).toMatchObject({ status: 0, stdout: '' })
})

test('the status lists the open alerts worst first', async () => {
  const [nodes, dataDir] = [await fakeNodes(), scratchFolder()]
  const mild = nodes.source('mild', 'rules.down = { warning = "0", critical = false }')
  const monitor = await testMonitor(nodes.source('severe') + mild, { dataDir })
  for (const [i, name] of ['severe', 'mild'].entries()) {
    nodes.behaviours[name] = 'down'
    await eventually(async () => expect((await monitor.status()).open).toHaveLength(i + 1))
  }

  const { stdout } = await cli(['monitor', 'status', '--data-dir', dataDir])
  expect(stdout).toMatch(/^OPEN .*\nCRITICAL .* severe .*\nWARNING .* mild /m)
})

test('after SIGKILL no alert is lost, none is raised again, and mutes persist', async () => {
  const [nodes, good, bad] = await Promise.all([fakeNodes(), openInbox(), openInbox()])
  const dataDir = scratchFolder()
  const store = ['--data-dir', dataDir]
  const config = configFile(
    nodes.source('a') + nodes.source('b') + nodes.source('c', 'chain = "x"') + good.channel() + bad.channel(),
  )
  bad.status = 503
  nodes.behaviours.a = 'down'

  const first = startCli(['monitor', '--config', config, ...store])
  await eventually(() => expect(good.alerts).toHaveLength(1))
  nodes.behaviours.b = 'down'
  await eventually(async () => expect([good.alerts.length, await waitingIn(dataDir, 'webhook')]).toEqual([2, 0]))
  await eventually(async () => expect((await readMonitorStatus({ dataDir })).parts).toHaveLength(6))
  expect(await cliJson(['monitor', 'mute', 'critical', '--chain', 'x', ...store])).toEqual([
    { chain: 'x', severities: ['CRITICAL'] },
  ])
  first.child.kill('SIGKILL')
  await first.ended

  Object.assign(nodes.behaviours, { b: undefined, c: 'down' })
  bad.status = 200
  startCli(['monitor', '--config', config, ...store])
  await eventually(() => expect(bad.brief()).toEqual(['CRITICAL a down', 'CRITICAL b down', 'INFO b down']))
  await eventually(async () => expect((await readMonitorStatus({ dataDir })).open).toHaveLength(2))

  const status = await cli(['monitor', 'status', ...store])
  expect(status.status).toBe(1)
  expect(status.stdout).toMatch(
    /is running[\s\S]*source +a +evm-node +general .* HTTP 503\n[\s\S]*x +CRITICAL +unmuted/,
  )
  expect(good.alerts).toEqual(bad.alerts)

  expect(await cli(['monitor', 'mute', '--chain', 'z', ...store])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('The chains are general, x.'),
  })
  expect(await cli(['monitor', 'unmute', '--chain', 'genral', ...store])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('warning: no source is on the chain "genral". Did you mean "general"?'),
  })
  expect(await cli(['monitor', 'unmute', ...store])).toMatchObject({ status: 0, stdout: 'Nothing is muted.\n' })
  await eventually(() => expect(good.brief().slice(3)).toEqual(['CRITICAL c down']))
})

test('a monitor that was suspended does not blame the source that it was waiting for', async () => {
  const inbox = await openInbox()
  let asked = 0
  const node = await serve(async (_, response) => {
    if (++asked === 1) {
      child.kill('SIGSTOP')
      // This needs a real wait, longer than the timeout.
      await pause(4_000)
      child.kill('SIGCONT')
    }
    response.end('{"result":"0x1"}')
  })
  onTestFinished(node.stop)
  const source = `[[source]]\nkind = "evm-node"\nname = "a"\nurl = "${node.url}"\nperiod = "100ms"\ntimeout = "2500ms"\nrules.down.warning = "2s"\n`
  const dataDir = scratchFolder()
  const { child } = startCli(['monitor', '--config', configFile(source + inbox.channel()), '--data-dir', dataDir])
  await eventually(() => expect(asked).toBeGreaterThan(5))
  expect(inbox.alerts).toEqual([])
})

test('check names the line of a mistake and contacts nothing, and test says which channels work', async () => {
  const [nodes, inbox] = await Promise.all([fakeNodes(), openInbox()])
  const dead = `[[channel]]\nkind = "webhook"\nname = "dead"\nurl = "${await deadUrl()}/\${TOKEN}"\n`
  const config = configFile(nodes.source('a') + inbox.channel('severities = ["ERROR"]') + dead)
  const env = { TOKEN: 'secret-123456' }

  expect(await cli(['monitor', 'check', '--config', config], env)).toMatchObject({
    status: 0,
    stdout: 'The config is valid: 1 source and 2 channels.\n',
  })
  const wrong = await cli(['monitor', 'check', config, '--json'])
  expect([wrong.status, JSON.parse(wrong.stdout).errors]).toEqual([
    1,
    [`${config}:15: channel.url: the environment variable TOKEN is not set.`],
  ])
  expect([nodes.asked, inbox.alerts]).toEqual([{}, []])

  const tested = await cli(['monitor', 'test', '--config', config], env)
  expect(tested).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^webhook +ERROR +sent\ndead +INFO +failed: .* nothing is listening there/),
  })
  expect(tested.stdout).not.toContain(env.TOKEN)
  expect(inbox.brief()).toEqual(['ERROR feedwright-monitor test'])
})
