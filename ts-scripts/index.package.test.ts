import { execFileSync } from 'node:child_process'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { scratchFolder } from './testing/cli.js'
import { loadedBy, services } from './testing/loaded.js'
import { documentedRemappings, KIT_PASSED, writeDocumentedConsumer } from './testing/solidity-docs.js'
import { userEnvironment as env } from './testing/user-shell.js'
import { root, toolEnvironment } from './toolchain/shell.mjs'

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' })

function packed() {
  const folder = scratchFolder()
  return join(folder, run(root, 'npm', 'pack', '--silent', '--pack-destination', folder).trim())
}

test.each([
  ['npm pack', packed],
  ['a git URL', () => `git+${pathToFileURL(root)}`],
])('installed from %s, the tour runs, the library has its types, and Foundry imports the contracts', (_, source) => {
  const project = scratchFolder()
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }')
  run(project, 'npm', 'install', '--prefer-offline', source())

  expect(run(project, 'npx', '--no', 'feedwright', 'dev', '--once')).toMatch(/Withdraw +0\.005 ETH/)

  writeFileSync(
    join(project, 'use.ts'),
    `import { readPrice } from 'feedwright'
     import { createPublicClient, http } from 'viem'
     import { mainnet } from 'viem/chains'
     export async function answer(url: string): Promise<bigint> {
       const price = await readPrice(createPublicClient({ chain: mainnet, transport: http(url) }), { feed: 'ETH/USD' })
       // @ts-expect-error A price is text, which shows that the types were found.
       price.price satisfies number
       return price.answer
     }`,
  )
  run(project, join(root, 'node_modules/.bin/tsc'), '--strict', '--skipLibCheck', '--module', 'nodenext', 'use.ts')
  expect(run(project, 'node', '-e', 'import("./use.js").then(({ answer }) => console.log(typeof answer))')).toBe(
    'function\n',
  )

  expect(loadedBy(project, "await import('feedwright')")).not.toMatch(services)
  expect(loadedBy(project, "await (await import('feedwright')).readNodeStatus().catch(() => {})")).toMatch(services)

  // The remappings and the Solidity are those that the docs give. Chainlink's package and forge-std are the user's own.
  const remappings = documentedRemappings('node_modules')
  mkdirSync(join(project, 'node_modules/@chainlink'), { recursive: true })
  symlinkSync(join(root, 'lib/chainlink-contracts'), join(project, 'node_modules/@chainlink/contracts'))
  mkdirSync(join(project, 'lib'))
  symlinkSync(join(root, 'lib/forge-std'), join(project, 'lib/forge-std'))
  writeFileSync(
    join(project, 'foundry.toml'),
    '[profile.default]\nauto_detect_remappings = false\nevm_version = "cancun"',
  )
  writeFileSync(join(project, 'remappings.txt'), [...remappings, 'forge-std/=lib/forge-std/'].join('\n'))
  writeDocumentedConsumer(project)
  expect(execFileSync('forge', ['test'], { cwd: project, env: toolEnvironment, encoding: 'utf8' })).toMatch(KIT_PASSED)
})
