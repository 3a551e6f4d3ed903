import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEther } from 'viem'
import { generatePrivateKey, privateKeyToAddress } from 'viem/accounts'
import { getBalance, getTransactionCount, setBalance } from 'viem/actions'
import { expect, onTestFinished, test } from 'vitest'
import { asAnvil } from '../dev/anvil-client.js'
import { deployFundMe } from '../feeds/deploy/deploy-consumers.js'
import { deployMockAggregator } from '../feeds/deploy/deploy-mock.js'
import { ownChain, useChain } from '../testing/chain.js'
import { cli, scratchFolder, startCli } from '../testing/cli.js'
import { serveRpcProxy } from '../testing/servers.js'

const chain = useChain()

async function newUser() {
  const env = { PRIVATE_KEY: generatePrivateKey(), XDG_STATE_HOME: scratchFolder() }
  const address = privateKeyToAddress(env.PRIVATE_KEY)
  const fundOn = ({ owner }) => setBalance(asAnvil(owner), { address, value: parseEther('10') })
  await fundOn(chain)
  const folder = join(env.XDG_STATE_HOME, 'feedwright/unfinished')
  return {
    env,
    address,
    fundOn,
    files: () => readdirSync(folder).map((name) => join(folder, name)),
    nonce: () => getTransactionCount(chain.owner, { address }),
    run: (args, url = chain.url) => cli([...args, '-r', url], env),
    /** The signal is sent when the nth transaction reaches the node. */
    async interrupt(args, nth, signal) {
      let sends = 0
      const intercept = ({ method }) => {
        if (method === 'eth_sendRawTransaction' && ++sends === nth) running.child.kill(signal)
      }
      const proxy = await serveRpcProxy(chain.url, { intercept })
      onTestFinished(proxy.stop)
      const running = startCli([...args, '-r', `${proxy.url}/key0123456789`], env)
      return running.ended
    },
  }
}

test('after Ctrl-C, feed create reports its progress, and the same command finishes the same feed', async () => {
  const user = await newUser()
  const create = ['feed', 'create', 'ETH/USD', user.address]

  const { status, stderr } = await user.interrupt(create, 2, 'SIGINT')
  expect(status).toBe(130)
  expect(stderr).toMatch(
    /1 transaction went through, and 1 more may still be mined:\n {2}done +deploy FluxAggregator: 0x\w+\n {2}unknown +add the oracles: 0x\w+\nRun the same command again/,
  )
  expect(readFileSync(user.files()[0], 'utf8')).not.toMatch(new RegExp(`key0123|${user.env.PRIVATE_KEY.slice(2)}`))

  const second = await user.run([...create, '--json'])
  expect(second.stderr).toMatch(
    /already sent .* FluxAggregator\nalready sent .* oracles\n((?!sent ).*\n)+sent .* FeedProxy\n$/,
  )
  expect(JSON.parse(second.stdout)).toMatchObject({ description: 'ETH / USD' })
  expect([await user.nonce(), user.files()]).toEqual([3, []])
})

test('after kill -9, a payment is made once, and the run after that is a new one', async () => {
  const user = await newUser()
  const feed = (await deployMockAggregator(chain.owner)).address
  const { address } = await deployFundMe(chain.owner, { feed, minimumUsd: '5', maxAge: '1d' })
  const pay = (eth) => ['fundme', 'fund', address, '--eth', eth]

  await user.interrupt(pay('1'), 1, 'SIGKILL')
  expect((await user.run(pay('0.5'))).stdout).toContain('Funded 0.5 ETH')
  expect(await user.run(pay('1'))).toMatchObject({ status: 0, stdout: 'Funded 1 ETH, worth $2000.00.\n' })
  expect(await getBalance(chain.owner, { address })).toBe(parseEther('1.5'))

  await user.run(pay('1'))
  expect(await getBalance(chain.owner, { address })).toBe(parseEther('2.5'))
})

test('an unfinished command starts over on a local chain that has restarted', async () => {
  const user = await newUser()
  await user.run(['deploy', 'mock', '--price', '1'])
  await user.interrupt(['deploy', 'mock'], 1, 'SIGTERM')
  const restarted = await ownChain()
  await user.fundOn(restarted)

  expect(await user.run(['deploy', 'mock'], restarted.url)).toMatchObject({ status: 0 })
  expect(await getTransactionCount(restarted.owner, user)).toBe(1)
})

test('a damaged journal stops the command, and is kept', async () => {
  const user = await newUser()
  await user.interrupt(['deploy', 'mock'], 1, 'SIGKILL')
  writeFileSync(user.files()[0], '[{"chainId"')

  const { stderr } = await user.run(['deploy', 'mock'])
  expect(stderr).toBe(
    `error: the record of the transactions to resume is damaged.\nTo start over, delete ${user.files()[0]}.\n`,
  )
  expect(await user.nonce()).toBe(1)
})

test('when the journal cannot be saved, the command warns once and continues', async () => {
  const user = await newUser()
  user.env.XDG_STATE_HOME = join(user.env.XDG_STATE_HOME, 'file')
  writeFileSync(user.env.XDG_STATE_HOME, '')

  const { status, stderr } = await user.run(['deploy', 'mock'])
  expect([status, stderr.match(/warning: if this command is interrupted/g)?.length]).toEqual([0, 1])
})
