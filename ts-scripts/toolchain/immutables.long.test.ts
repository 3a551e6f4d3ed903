import { expect, test } from 'vitest'
import { nameImmutables } from './immutables.mjs'
import { loadSolc } from './load-solc.mjs'

const sources = {
  'z.sol': `contract Base {
    uint256 immutable UNREAD = 1;
    address payable public immutable PAYEE = payable(address(1));
    function f() external {}
    bool public immutable FLAG = true;
  }`,
  'm.sol': `import "z.sol";
  contract Other { uint8 public immutable NOT_INHERITED = 1; }
  contract Main is Base { int8 public immutable LOW = -1; Other public immutable OTHER = Other(address(2)); }`,
}

function compile(files, outputSelection) {
  const contents = Object.entries(files).map(([path, content]) => [path, { content }])
  const input = { language: 'Solidity', sources: Object.fromEntries(contents), settings: { outputSelection } }
  return JSON.parse(loadSolc('solc').compile(JSON.stringify(input)))
}

test('immutables get their names from another run of solc, in which the ids differ', { timeout: 60_000 }, () => {
  const more = { 'a.sol': 'contract A { uint x; }', 'n.sol': 'contract N { uint y; uint z; }' }
  const built = compile({ ...sources, ...more }, { '*': { '': ['ast'], Main: ['evm.deployedBytecode'] } })
  const references = built.contracts['m.sol'].Main.evm.deployedBytecode.immutableReferences
  const unitsOf = (output) => Object.values(output.sources).map(({ ast }) => ast)
  const declarations = unitsOf(built).flatMap(({ nodes }) => nodes.flatMap(({ nodes = [] }) => nodes))
  const offsetsOf = (name) => references[declarations.find((node) => node.name === name).id].map(({ start }) => start)

  expect(nameImmutables('Main', references, unitsOf(compile(sources, { '*': { '': ['ast'] } })))).toEqual({
    LOW: { type: 'int8', offsets: offsetsOf('LOW') },
    OTHER: { type: 'address', offsets: offsetsOf('OTHER') },
    PAYEE: { type: 'address', offsets: offsetsOf('PAYEE') },
    FLAG: { type: 'bool', offsets: offsetsOf('FLAG') },
  })
})
