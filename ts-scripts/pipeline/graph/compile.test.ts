import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compileDot, parseDotJob } from '../../testing/jobs.js'
import { sortTopologically } from './order.js'

const one = 'one [type=memo value=1]\n'
const address = '0x613a38AC1659769640aaE063C651F48E0250454C'
const problem = (line, task, words) => ({ line, task, message: expect.stringContaining(words) })

test('a variable adds an edge that passes no input', () => {
  const { pipeline } = compileDot(`${one}b [type=memo value="$(one)"] c [type=sum note="$( b.x )"] one -> c`)
  expect(pipeline.edges).toEqual([
    { from: 'one', to: 'c', isImplicit: false },
    { from: 'one', to: 'b', isImplicit: true },
    { from: 'b', to: 'c', isImplicit: true },
  ])
  expect(pipeline.tasks.map(({ name, inputs }) => [name, inputs])).toEqual([
    ['one', []],
    ['b', []],
    ['c', [0]],
  ])
})

test('inputs go by index, then by first mention, and never by the order of edges', () => {
  const { tasks, terminals } = compileDot(`a [type=fail index=2] b [type=fail] c [type=fail] d [type=fail index=-1]
    y [type=fail index=3] x [type=ANY]; c -> x; a -> x; d -> x; b -> x`).pipeline
  expect(terminals.map(({ name }) => name)).toEqual(['x', 'y'])
  expect(terminals[0].inputs.map((position) => tasks[position].name)).toEqual(['d', 'b', 'c', 'a'])
})

test('an order has every edge forward, or else a true cycle is found', () => {
  fc.assert(
    fc.property(
      fc.array(fc.uniqueArray(fc.nat(7), { maxLength: 2 }), { minLength: 8, maxLength: 8 }),
      fc.boolean(),
      (all, isAcyclic) => {
        const successors = all.map((list, from) => list.filter((to) => !isAcyclic || (to * 5) % 8 > (from * 5) % 8))
        const { order, cycles } = sortTopologically(successors)
        const isForward = successors.every((list, from) => list.every((to) => order.indexOf(from) < order.indexOf(to)))
        expect([order.length, cycles.length === 0]).toEqual([8, isForward])
        for (const cycle of cycles)
          for (const [i, node] of cycle.entries()) expect(successors[cycle.at(i - 1)]).toContain(node)
      },
    ),
  )
})

test('gives every error at once, each with its line and task', () => {
  const { job, errors } = parseDotJob(`fetch [type=htpp]
    parse [type=jsonparse
           data="$(fetc)"]
    encode [type=ethabiencode abi="f(unit256 a)" timeout="1d"]
    send [type=ethtx to="0x12" data="$(encode)"]
    send -> encode
    parse -> encdoe`)
  expect(job).toBeUndefined()
  expect(errors).toEqual([
    problem(1, 'fetch', 'Did you mean "http"?'),
    problem(3, 'parse', 'no task or variable "fetc". Did you mean "fetch"?'),
    problem(4, 'encode', 'write 24h'),
    problem(4, 'encode', 'Did you mean "uint256"?'),
    problem(5, 'send', 'is not an address'),
    problem(6, 'encode', 'cycle: encode -> send -> encode. $(encode) in "send" counts as an edge'),
    problem(7, 'encdoe', 'never declared with a type. Did you mean "encode"?'),
  ])
})

test.each([
  ['t [type=fail] t -> t', 'cycle: t -> t'],
  ['t [Type=fail]', 'lower case'],
  ['t [type=vrf]', '"vrf" is not supported'],
  ['a [type=fail index=1] t [type=fail index=1]', 'already belongs'],
  ['t [type=fail retries=many]', 'not a number'],
  ['t [type=fail failEarly=yes]', 'not true or false'],
  ['t [type=fail timeout="-1s"]', 'not a duration'],
])('%s cannot run', (dot, words) => {
  expect(parseDotJob(dot)).toMatchObject({ job: undefined, errors: [problem(1, 't', words)] })
})

test('"input" is not allowed as a task name', () => {
  expect(parseDotJob('input [type=fail]').errors).toEqual([problem(1, 'input', 'reserved')])
})

test.each([
  ['type=memo value="$(t)"', 'its own result'],
  ['type=memo value="$(one.)"', 'empty part'],
  ['type=memo value="$(jobRun.logData)"', 'jobRun has no "logData" (keys: requestBody, meta)'],
  ['type=memo value=<{"a": "$(one)"}>', 'inside quotes'],
  ['type=memo value=<{$(one): 1}>', 'not JSON'],
  ['type=memo value=hello', 'not JSON'],
  ['type=multiply times=2', 'it has no input'],
  ['type=multiply input=2', 'times is missing'],
  ['type=multiply input=2 times="1e999999999"', 'limit of 1000 digits'],
  ['type=divide input=1 divisor=0', 'by zero'],
  ['type=median', 'no values'],
  ['type=lookup key=a', 'exactly one incoming edge'],
  ['type=cborparse data="0xa0"', 'must be a variable'],
  ['type=http url="example.com/key"', 'must start with http'],
  ['type=http url="http://h" headers=<["a"]>', 'in pairs'],
  ['type=http url="http://h" headers=<["a b", "c"]>', 'pair 1'],
  ['type=http url="http://h" requestData=<[1]>', 'not a map'],
  ['type=bridge name="a b"', "not a bridge's name"],
  ['type=ethabiencode abi="f(uint256 a)" data=<{"b": $(one)}>', 'no value for the argument "a" (keys: b)'],
  [`type=ethtx to="${address}" data="0x" txMeta=<{"requestId": 1, "other": 2}>`, 'no key "other"'],
])('a task with %s has an error, and its job can still run', (attributes, words) => {
  const { job, errors } = parseDotJob(`${one}t [${attributes}]`)
  expect(errors).toEqual([problem(2, 't', words)])
  expect(job).toBeDefined()
})

test('knows the keys that a decoder gives, and how many inputs a task takes', () => {
  const { errors } = parseDotJob(`${one}d [type=ethabidecode abi="bool done"]
    t [type=multiply times="$(d.dome)"] one -> {d t}; d -> t`)
  expect(errors).toEqual([problem(3, 't', '2 edges lead to it'), problem(3, 't', 'Did you mean "done"?')])
})

test.each([
  ['type=fail timeout=10', 'no unit'],
  ['type=fail retrys=2', 'no attribute "retrys", so it is ignored. Did you mean "retries"?'],
  ['type=fail maxBackoff="1s"', 'unless minBackoff'],
  ['type=fail msg="$(one)"', 'takes no variable'],
  ['type=http url="http://h/$(one)"', '$(one) inside url is not replaced'],
  ['type=http url="$(jobRun.requestBody)" allowunrestrictednetworkaccess=true', 'the requester chooses'],
  [
    'type=median values=<[1, 2, $(one)]>',
    'one source can decide this median, because 2 of its 3 may fail. Set allowedFaults=1',
  ],
  ['type=median values=<[1, 2]> allowedFaults=1', 'allowedFaults=0'],
  ['type=bridge name=b async=TRUE', 'exactly "true"'],
  ['type=bridge name=b cacheTTL="1h"', '30m'],
  [`type=ethtx to="${address.replace('AC', 'Ac')}" data="0x"`, 'checksum'],
])('a task with %s has a warning', (attributes, words) => {
  expect(parseDotJob(`${one}t [${attributes}]`)).toMatchObject({ errors: [], warnings: [problem(2, 't', words)] })
})

test("follows a requester's URL through other tasks, and warns of no other", () => {
  const { warnings } = parseDotJob(`a [type=jsonparse data="$(jobRun.requestBody)"] b [type=lowercase] a -> b
    theirs [type=http url="$(b)" allowUnrestrictedNetworkAccess=true]
    guarded [type=http url="$(b)"]
    c [type=memo value=<"http://h">] ours [type=http url="$(c)" allowUnrestrictedNetworkAccess=true]
    m [type=median allowedFaults=1] {theirs guarded ours} -> m`)
  expect(warnings.map(({ task }) => task)).toEqual(['theirs'])
})
