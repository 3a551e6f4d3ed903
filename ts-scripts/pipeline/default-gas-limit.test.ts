import { createClient, custom, toHex } from 'viem'
import { expect, onTestFinished, test, vi } from 'vitest'
import { defaultGasLimit } from './default-gas-limit.js'

/** A node that prices the code which a creation leaves, and adds an L2's fee for data. */
function nodeAt(gasPerByte: number | undefined) {
  const node = { gasPerByte, requests: 0 }
  async function request({ params: [{ data }] }) {
    node.requests++
    if (node.gasPerByte === undefined) throw new Error('down')
    return toHex(5_000_000 + Number.parseInt(data.slice(4, 8), 16) * node.gasPerByte)
  }
  return Object.assign(node, { client: createClient({ transport: custom({ request }, { retryCount: 0 }) }) })
}

test('it follows a chain that upgrades to Amsterdam, and asks at most once a minute', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] })
  onTestFinished(() => void vi.useRealTimers())
  const node = nodeAt(200)
  expect(await defaultGasLimit(node.client)).toBe(500_000n)

  Object.assign(node, { gasPerByte: 1_530, requests: 0 })
  expect([await defaultGasLimit(node.client), node.requests]).toEqual([500_000n, 0])

  vi.setSystemTime(Date.now() - 86_400_000)
  vi.advanceTimersByTime(60_000)
  node.gasPerByte = undefined
  expect(await defaultGasLimit(node.client)).toBe(500_000n)
  node.gasPerByte = 1_530
  expect(await defaultGasLimit(node.client)).toBe(2_500_000n)
})

test('it gives the higher limit until the node has answered', async () => {
  const node = nodeAt(undefined)
  expect(await defaultGasLimit(node.client)).toBe(2_500_000n)
  node.gasPerByte = 200
  expect(await defaultGasLimit(node.client)).toBe(500_000n)
})
