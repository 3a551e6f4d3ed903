import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../../testing/cli.js'
import { mutate } from './main.mjs'
import { listMutants, sample } from './mutants.mjs'
import { report } from './report.mjs'

const TILL = 'src/Till.sol'

const till = `// Positions count bytes: €
contract Till {
    address owner = msg.sender;
    mapping(address => uint256) public paid;

    modifier onlyOwner() { require(msg.sender == owner); _; }

    function pay(address recipient, uint256 amount) external onlyOwner {
        if (amount == 0 || amount > 9) revert();
        paid[recipient] += amount;
    }
}`

/** It pays only itself, and never too much. */
const weakTest = `import "../src/Till.sol";
contract TillTest {
    function test_pays() external {
        Till till = new Till();
        till.pay(address(this), 9);
        require(till.paid(address(this)) == 9);
        try till.pay(address(this), 0) { revert(); } catch {}
    }
}`

function projectOf(files: Record<string, string>) {
  const project = scratchFolder()
  const write = (file: string, content: string) => {
    mkdirSync(dirname(join(project, file)), { recursive: true })
    writeFileSync(join(project, file), content)
  }
  const all = {
    'foundry.toml': '[profile.default]\n[profile.unoptimized]',
    'test/mutation-survivors.json': '{}',
    ...files,
  }
  for (const [file, content] of Object.entries(all)) write(file, content)

  const run = (...args: string[]) => {
    const lines: string[] = []
    const print = (line: string) => lines.push(line)
    return { status: mutate(args, { project, print, log: print }), output: lines.join('\n') }
  }
  return { project, write, run }
}

test('it names the faults that the tests miss, leaves out the gas tests, and repeats only what changed', () => {
  const { project, write, run } = projectOf({
    [TILL]: till,
    'test/Till.t.sol': weakTest,
    'test/gas/Till.t.sol': weakTest.replace('../', '../../').replace('== 9', '== 8'),
  })

  const first = run('--all', '--quick', TILL)
  expect(first.status).toBe(1)
  for (const survivor of [
    'paid[«recipient → msg.sender»]',
    '«amount == 0 || amount > 9 → amount == 0»',
    '«onlyOwner → deleted»',
  ]) {
    expect(first.output).toContain(`pay: ${survivor}\n    NOT EXPLAINED`)
  }
  expect(first.output).toContain('«amount > 9 → amount >= 9»: caught by test_pays')
  expect(first.output).toContain('«amount == 0 || amount > 9 → amount > 9»: caught by test_pays')
  expect(readFileSync(join(project, TILL), 'utf8')).toBe(till)

  write('test/More.t.sol', weakTest.replaceAll('address(this)', 'address(7)').replace('test_pays', 'test_paysAnother'))
  const second = run('--all', '--quick', TILL)
  expect(second.output).toContain('paid[«recipient → msg.sender»]: caught by test_paysAnother')
  expect(second.output).not.toContain('amount >= 9')
})

test('it gives no score when the tests fail or do not compile without a mutant', () => {
  const { write, run } = projectOf({ [TILL]: till, 'test/Till.t.sol': weakTest.replace('== 9', '== 8') })
  expect(() => run()).toThrow('test_pays fails with no mutant')
  write('test/Till.t.sol', `${weakTest} }`)
  expect(() => run()).toThrow('The tests do not compile')
  expect(() => run('src/Other.sol')).toThrow('src/Other.sol is not a Solidity file of src/')
})

test('a mutant that does not compile is not counted', () => {
  const source = 'contract A { function f(uint8 a) external pure returns (uint8 b) { b = 255; b = a; } }'
  const { output } = projectOf({ 'src/A.sol': source }).run()
  expect(output).toMatch(/^0 of \d+ mutants caught .* 1 more did not compile/m)
  expect(output).toContain('The score needs 300 or more mutants')
})

test("an edit elsewhere changes neither a mutant's name nor its place in the sample", () => {
  const sums = Array.from({ length: 150 }, (_, index) => `a += ${index + 1};`).join('\n')
  const big = `contract Big { function f(uint256 a) external pure { ${sums} } }`
  const { project, write } = projectOf({ [TILL]: till, 'src/Big.sol': big })
  const names = () => sample(listMutants(project, [TILL, 'src/Big.sol'])).map(({ name }) => name)

  const before = names()
  expect(before.length).toBeGreaterThan(400)
  expect(before.filter((name) => !name.startsWith('f:')).length).toBeGreaterThanOrEqual(5)
  write(TILL, `\n// A comment.\n${till.replace('address owner', 'bool unused; address owner')}`)
  expect(names()).toEqual(before)
})

test('a payout is sent to each other address in scope, and the sample has such faults however rare they are', () => {
  const sums = Array.from({ length: 900 }, (_, index) => `a += ${index + 1};`).join('\n')
  const source = `interface Token { function transfer(address to, uint256 amount) external; }
    contract A {
      address owner;
      function f(uint256 a) external pure { ${sums} }
      function pay(Token token, address payee, address recipient) external { token.transfer(recipient, 1); }
    }`
  const { project, run } = projectOf({ 'src/A.sol': source })
  const payouts = sample(listMutants(project, ['src/A.sol'])).filter(({ kind }) => kind === 'recipient')
  expect(payouts.map(({ replacement }) => replacement)).toEqual(['msg.sender', 'owner', 'address(this)', 'payee'])
  expect(() => run('--kind', 'payee')).toThrow('The kinds are: recipient, condition')
})

test('a mutant whose tests time out is not counted as caught', () => {
  const results = [...Array(99).fill({ outcome: 'caught' }), { outcome: 'timeout' }]
  const { lines, faults } = report(results, {}, 1)
  expect(lines.at(-1)).toContain('99 of 100 mutants caught')
  expect(faults).toEqual(['Timed out, and not counted as caught: 1. Run it again.'])
})

test('a run passes with 95% caught and each survivor explained, and not otherwise', () => {
  const faultsOf = (caught: number, explained: string[]) => {
    const results = [...Array(caught).fill({ outcome: 'caught' }), { outcome: 'survived', name: 'a' }]
    const explanations = { [TILL]: [{ why: 'It changes nothing.', mutants: explained }] }
    return report(
      results.map((result) => ({ ...result, file: TILL })),
      explanations,
      1,
    ).faults
  }
  expect(faultsOf(19, ['a'])).toEqual([])
  expect(faultsOf(18, ['a'])).toEqual(['The target is 95%.'])
  expect(faultsOf(19, ['b'])).toEqual([expect.stringContaining('Survivors not explained: 1.')])
})
