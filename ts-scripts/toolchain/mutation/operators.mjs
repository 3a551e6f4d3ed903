// The faults that can be planted in Solidity.

import { assemblyReplacements } from './assembly-operators.mjs'
import { otherMembers, otherRecipients, otherVariables } from './swaps.mjs'
import { closest, rangeOf, typeOf } from './syntax.mjs'

/**
 * @typedef {import('./syntax.mjs').Node} Node
 * @typedef {import('./syntax.mjs').Syntax} Syntax
 * @typedef {import('./syntax.mjs').Operator} Operator
 */

/** @type {Record<string, string[]>} */
const otherOperators = {
  '<': ['<=', '>='],
  '<=': ['<', '>'],
  '>': ['>=', '<='],
  '>=': ['>', '<'],
  '==': ['!='],
  '!=': ['=='],
  '+': ['-'],
  '-': ['+'],
  '*': ['/'],
  '/': ['*'],
  '%': ['/'],
  '**': ['*'],
  '<<': ['>>'],
  '>>': ['<<'],
  '|': ['&'],
  '&': ['|'],
  '+=': ['-=', '='],
  '-=': ['+=', '='],
}

/** Swapping the first two arguments of these changes nothing. */
const commutative = /\b(min|max|mulDiv|assertEq|assertNotEq)$/

/** @type {Operator} */
function dropOperand(node, { text }) {
  if (node.operator !== '&&' && node.operator !== '||') return []
  // In `a && b && c`, the inner node drops `a` or `b`.
  const isChain = node.leftExpression.operator === node.operator
  return [text(node.leftExpression), ...(isChain ? [] : [text(node.rightExpression)])]
}

/** @type {Operator} */
function swapOperator(node, { text }) {
  const left = node.leftExpression ?? node.leftHandSide
  const right = node.rightExpression ?? node.rightHandSide
  return (otherOperators[node.operator] ?? []).map((operator) => `${text(left)} ${operator} ${text(right)}`)
}

/** @type {Operator} */
function changeUnary(node, { text }) {
  if (node.operator === '!' || node.operator === '-') return [text(node.subExpression)]
  if (node.operator === 'delete' || node.operator === '~') return []
  return [text(node).replace(node.operator, node.operator === '++' ? '--' : '++')]
}

/** @type {Operator} */
function fixCondition(node) {
  const { parent } = node
  if (parent.condition !== node || !['IfStatement', 'Conditional'].includes(parent.nodeType)) return []
  // A check that always reverts would fail any test, and so only inflate the score.
  const [first] = parent.trueBody?.statements ?? [parent.trueBody]
  return first?.nodeType === 'RevertStatement' ? ['false'] : ['false', 'true']
}

/** @type {Operator} */
function changeLiteral(node, { text }) {
  if (node.kind === 'bool') return [String(node.value !== 'true')]
  if (node.kind !== 'number' || node.parent.nodeType === 'ArrayTypeName') return []
  if (node.subdenomination || !/^\d+$/.test(node.value)) return offByOne(text(node))
  const value = BigInt(node.value)
  return value === 0n ? ['1'] : [String(value + 1n), String(value - 1n)]
}

/**
 * A constant is changed at each of its uses in turn.
 * @type {Operator}
 */
function changeConstant(node, { text, declaration }) {
  if (!/^u?int\d+$/.test(typeOf(node))) return []
  if (node.memberName === 'max' && text(node).startsWith('type(')) return [`(${text(node)} - 1)`]
  return declaration(node.referencedDeclaration)?.constant ? offByOne(text(node)) : []
}

/** @type {Operator} */
function changeResult(node, { text }) {
  // What a literal or an operation returns is changed already.
  if (node.parent.nodeType !== 'Return' || /Literal|Operation|Conditional/.test(node.nodeType)) return []
  const type = typeOf(node)
  if (/^u?int\d+$/.test(type)) return [`${text(node)} + 1`]
  if (type === 'bool') return [`!${text(node)}`]
  return { address: ['address(0)'], string: ['""'], bytes32: ['0'] }[type] ?? []
}

/** @param {string} value */
function offByOne(value) {
  return [`(${value} + 1)`, `(${value} - 1)`]
}

/** @type {Operator} */
function swapArguments(node, { text }) {
  if (node.kind === 'typeConversion') return []
  /** @type {(Node | null)[]} */
  const items = node.arguments ?? node.components
  const whole = text(node)
  const offset = rangeOf(node).start
  return items.flatMap((left, index) => {
    const right = items[index + 1]
    if (!left || !right || text(left) === text(right) || familyOf(left) !== familyOf(right)) return []
    if (index === 0 && node.expression && commutative.test(text(node.expression))) return []
    const [a, b] = [rangeOf(left), rangeOf(right)]
    const between = whole.slice(a.end - offset, b.start - offset)
    return [whole.slice(0, a.start - offset) + text(right) + between + text(left) + whole.slice(b.end - offset)]
  })
}

/** @param {Node} node */
function familyOf(node) {
  return typeOf(node)
    .replace(/^(uint\d+|int_const.*)$/, 'uint')
    .replace(' payable', '')
}

/** @type {Operator} */
function deleteStatement(node, { declaration }) {
  const { parent, expression } = node
  if (parent.nodeType === 'ForStatement' && parent.body !== node) return []
  // The same as a false condition.
  const body = parent.statements?.length === 1 ? parent : node
  if (body.parent.trueBody === body && !body.parent.falseBody) return []
  if (node.nodeType === 'Return') return expression ? [] : ['']
  // solc refuses an immutable that is never written.
  const written = expression?.leftHandSide?.components?.[0] ?? expression?.leftHandSide
  return declaration(written?.referencedDeclaration)?.mutability === 'immutable' ? [] : ['']
}

/**
 * A modifier with code after `_` cannot be switched off at run time. Its statements are still deleted one by one.
 * @type {Operator}
 */
function deleteModifier(node, { declaration }) {
  const last = declaration(node.modifierName.referencedDeclaration)?.body?.statements.at(-1)
  return last?.nodeType === 'PlaceholderStatement' ? [''] : []
}

/** @type {[kind: string, operator: Operator, nodeTypes?: string[]][]} For duplicates, the first kind wins. */
const operators = [
  ['recipient', otherRecipients],
  ['condition', dropOperand, ['BinaryOperation']],
  ['branch', fixCondition],
  ['result', changeResult],
  ['operator', swapOperator, ['Assignment', 'BinaryOperation']],
  ['operator', changeUnary, ['UnaryOperation']],
  [
    'statement',
    deleteStatement,
    ['Break', 'Continue', 'EmitStatement', 'ExpressionStatement', 'Return', 'RevertStatement'],
  ],
  ['order', swapArguments, ['FunctionCall', 'TupleExpression']],
  ['constant', changeLiteral, ['Literal']],
  ['constant', changeConstant, ['Identifier', 'MemberAccess']],
  ['variable', otherMembers, ['MemberAccess']],
  ['variable', otherVariables, ['Identifier', 'MemberAccess']],
]

export const kinds = [...new Set(operators.map(([kind]) => kind)), 'modifier', 'assembly']

/**
 * @param {Node} node
 * @param {Syntax} syntax
 * @returns {{ kind: string, text: string }[]}
 */
export function replacementsOf(node, syntax) {
  /** @type {(kind: string, operator: Operator) => { kind: string, text: string }[]} */
  const apply = (kind, operator) => operator(node, syntax).map((text) => ({ kind, text }))
  if (node.nodeType.startsWith('Yul')) return apply('assembly', assemblyReplacements)
  if (node.nodeType === 'ModifierInvocation') return apply('modifier', deleteModifier)
  if (!closest(node, ({ nodeType }) => nodeType === 'Block')) return []
  return operators
    .filter(([, , nodeTypes]) => nodeTypes?.includes(node.nodeType) ?? true)
    .flatMap(([kind, operator]) => apply(kind, operator))
    .filter(({ text }, index, all) => all.findIndex((other) => other.text === text) === index)
}
