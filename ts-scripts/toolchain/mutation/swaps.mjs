// Faults in which one address, amount or member takes the place of another.
import { closest, isFunction, rangeOf, typeOf } from './syntax.mjs'

/**
 * @typedef {import('./syntax.mjs').Node} Node
 * @typedef {import('./syntax.mjs').Syntax} Syntax
 * @typedef {import('./syntax.mjs').Operator} Operator
 */

const PAYOUT = /\b(safeTransfer|transfer|transferAndCall|sendValue)$/

/**
 * A variable becomes the next of its type in scope. An address also becomes the caller, and an argument the owner.
 * @type {Operator}
 */
export function otherVariables(node, syntax) {
  const name = syntax.text(node)
  const variable = syntax.declaration(node.referencedDeclaration)
  const isVariable = node.nodeType === 'Identifier' && variable?.nodeType === 'VariableDeclaration'
  if (!(isVariable || name === 'msg.sender' || name === 'msg.value') || isWritten(node)) return []

  const type = typeOf(node).replace(' payable', '')
  /** @param {Node[]} variables */
  const nextAmong = (variables) => {
    const alike = variables.filter((other) => typeOf(other).replace(' payable', '') === type)
    return nextOf(
      alike.map((other) => other.name),
      name,
    )
  }
  const others = [nextAmong(variable?.stateVariable ? variable.parent.nodes : localsAt(node))]
  if (type === 'address') {
    if (closest(node, isFunction)?.stateMutability !== 'pure') others.push('msg.sender')
    if (node.parent.arguments && name !== 'msg.sender' && variable?.parent.nodeType === 'ParameterList') {
      others.push(ownerAt(node, syntax))
    }
  }
  const wrap = typeOf(node) === 'address payable' ? (/** @type {string} */ other) => `payable(${other})` : String
  // `a < a` is no new fault: the condition is made false and true anyway.
  const operands = node.parent.leftExpression ? [node.parent.leftExpression, node.parent.rightExpression] : []
  const taken = [name, ...operands.map(syntax.text)]
  return others.flatMap((other) => (other && !taken.includes(other) ? [wrap(other)] : []))
}

/**
 * A payout goes to the caller, the owner, the paying contract or another address in scope.
 * @type {Operator}
 */
export function otherRecipients(node, syntax) {
  const call = node.parent
  if (!call.arguments || !PAYOUT.test(syntax.text(call.expression ?? call))) return []
  if (call.arguments.find((/** @type {Node} */ argument) => isAddress(argument)) !== node) return []

  const locals = localsAt(node).filter(isAddress)
  return ['msg.sender', ownerAt(node, syntax), 'address(this)', ...locals.map(({ name }) => name)]
    .flatMap((other) => (other ? [typeOf(node) === 'address payable' ? `payable(${other})` : other] : []))
    .filter((other) => ![other, /^payable\((.*)\)$/.exec(other)?.[1]].includes(syntax.text(node)))
}

/** @param {Node} node */
function isAddress(node) {
  return typeOf(node).startsWith('address')
}

/**
 * A member of a struct becomes the next of its type, and an enum's value the next value.
 * @type {Operator}
 */
export function otherMembers(node, { text, declaration }) {
  const member = declaration(node.referencedDeclaration)
  /** @type {Node[]} */
  const members = member?.parent.members ?? []
  const names = members.filter((other) => member && typeOf(other) === typeOf(member)).map((other) => other.name)
  const other = nextOf(names, node.memberName)
  return other && other !== node.memberName ? [`${text(node.expression)}.${other}`] : []
}

/**
 * @param {string[]} names
 * @param {string} name
 */
function nextOf(names, name) {
  return names[(names.indexOf(name) + 1) % names.length]
}

/**
 * @param {Node} node
 * @returns {boolean}
 */
function isWritten(node) {
  const { parent } = node
  if (parent.nodeType === 'TupleExpression') return isWritten(parent)
  return parent.leftHandSide === node || ['++', '--', 'delete'].includes(parent.operator)
}

/**
 * The parameters, and the variables declared before this node in the blocks around it.
 * @param {Node} node
 * @returns {Node[]}
 */
function localsAt(node) {
  const { parent } = node
  if (isFunction(node)) return node.parameters.parameters.filter((/** @type {Node} */ { name }) => name)
  /** @type {Node[]} */
  const statements = parent.statements ?? (parent.initializationExpression ? [parent.initializationExpression] : [])
  const declared = statements
    .filter((statement) => rangeOf(statement).end <= rangeOf(node).start)
    .flatMap((statement) => statement.declarations?.filter(Boolean) ?? [])
  return [...localsAt(parent), ...declared]
}

/**
 * @param {Node} node
 * @param {Syntax} syntax
 * @returns {string | undefined} How the contract around this node reads its owner.
 */
function ownerAt(node, { declaration }) {
  /** @type {number[]} */
  const bases = closest(node, ({ nodeType }) => nodeType === 'ContractDefinition')?.linearizedBaseContracts ?? []
  const owner = bases.flatMap((id) => declaration(id)?.nodes).find(({ name }) => name === 'owner')
  return owner && (isFunction(owner) ? 'owner()' : 'owner')
}
