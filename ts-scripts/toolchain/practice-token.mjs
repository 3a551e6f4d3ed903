import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { compileContract } from './compile.mjs'
import { writeModule } from './generate.mjs'
import { readPackageFile } from './reference-contracts.mjs'
import { root } from './shell.mjs'

export const practiceTokenFile = 'ts-scripts/dev/PracticeToken.sol'

/** The stablecoin of `feedwright dev`. It is outside `src/`, since nobody should deploy it anywhere else. */
export function buildPracticeToken() {
  const { abi, bytecode } = compileContract(
    { name: 'PracticeToken', compiler: 'solc', file: practiceTokenFile, evmVersion: 'cancun' },
    (path) => (path === practiceTokenFile ? readFileSync(join(root, path), 'utf8') : readPackageFile(path)),
  )
  const constructorAbi = abi.filter((item) => Object(item).type === 'constructor')
  writeModule('dev/generated/practice-token.ts', [
    `export const practiceToken = ${JSON.stringify({ name: 'PracticeToken', abi: constructorAbi })} as const`,
    `export const practiceTokenBytecode: \`0x\${string}\` = '${bytecode}'`,
  ])
}
