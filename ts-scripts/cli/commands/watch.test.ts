import { expect, onTestFinished, test } from 'vitest'
import { send, useChain } from '../../testing/chain.js'
import { startCli } from '../../testing/cli.js'
import { deployMock } from '../../testing/feed-fixtures.js'
import { serveRpcProxy } from '../../testing/servers.js'
import { anvilCall, eventually } from '../../testing/streams.js'
import { relayTo } from '../../testing/tcp-relay.js'

const chain = useChain()

test.each(['http', 'ws'])(
  'over %s it streams JSON lines through an outage, and exits cleanly on Ctrl-C',
  async (scheme) => {
    const mock = await deployMock(chain.owner, { price: '1', decimals: 0 })
    const wire = await relayTo(chain.url)
    const url = `${scheme}://127.0.0.1:${wire.port}/?key=SECRET0123456789`
    const { child, output, ended } = startCli(['watch', mock.address, '-r', url, '--poll-interval', '20ms', '--json'])
    const prices = () =>
      output.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line).price)
    await eventually(() => expect(prices()).toEqual(['1']))

    wire.cut()
    for (const answer of [2, 3]) await send(chain.owner, mock, 'setMockPrice', answer)
    await eventually(() => expect(output.stderr).toContain('Trying again'))
    wire.restore()
    await eventually(() => expect(prices()).toEqual(['1', '2', '3']))

    child.kill('SIGINT')
    const { status, stderr } = await ended
    expect(status).toBe(0)
    expect(stderr).toMatch(/^warning: cannot use the RPC node at \S+: .*\nthe RPC node answers again.*\n$/)
    expect(stderr).not.toContain('SECRET')
  },
)

test('the text output has a line for each answer, and for each that a reorg undoes', async () => {
  const mock = await deployMock(chain.owner, { price: '1', decimals: 2 })
  const { url, requests, stop } = await serveRpcProxy(chain.url)
  onTestFinished(stop)
  const { output } = startCli(['watch', mock.address, '-r', url, '--poll-interval', '20ms'])
  await eventually(() => expect(output.stdout).toContain('round 1'))
  // While anvil mines it gives the next block's state for the latest, so the watch must be idle first.
  await eventually(() => expect(requests.slice(-4).map(({ params }) => params?.[0])).toEqual(Array(4).fill('latest')))
  const { blockNumber } = await send(chain.owner, mock, 'setMockPrice', 250)
  await eventually(() => expect(output.stdout).toContain(`block ${blockNumber}  ${mock.address}  2.5  20`))

  await anvilCall(chain.owner, 'anvil_reorg', 1, [])
  await eventually(() =>
    expect(output.stdout).toContain(`block ${blockNumber}  ${mock.address}  undone by a reorg: 2.5`),
  )
})
