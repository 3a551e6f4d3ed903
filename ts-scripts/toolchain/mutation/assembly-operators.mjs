// The faults that can be planted in inline assembly.
import { closest } from './syntax.mjs'

/** @type {Record<string, string[]>} `$` stands for the arguments. */
const otherCalls = {
  add: ['sub($)'],
  sub: ['add($)'],
  mul: ['div($)'],
  div: ['mul($)'],
  sdiv: ['div($)'],
  shl: ['shr($)'],
  shr: ['shl($)'],
  sar: ['shr($)'],
  and: ['or($)'],
  or: ['and($)'],
  eq: ['iszero(eq($))'],
  iszero: ['$'],
  lt: ['iszero(gt($))', 'iszero(lt($))'],
  gt: ['iszero(lt($))', 'iszero(gt($))'],
  slt: ['iszero(sgt($))', 'lt($)'],
  sgt: ['iszero(slt($))', 'gt($)'],
}

/** @type {import('./syntax.mjs').Operator} */
export function assemblyReplacements(node, { text, declaration }) {
  const condition = node.parent.nodeType === 'YulIf' && node.parent.condition === node ? ['0'] : []
  switch (node.nodeType) {
    case 'YulFunctionCall': {
      const args = node.arguments.map(text).join(', ')
      return [...condition, ...(otherCalls[node.functionName.name] ?? []).map((call) => call.replace('$', args))]
    }
    case 'YulLiteral':
      return node.kind === 'number' ? [String(BigInt(node.value) + 1n)] : []
    case 'YulIdentifier': {
      /** @type {{ src: string, declaration: number }[]} */
      const references = closest(node, ({ nodeType }) => nodeType === 'InlineAssembly')?.externalReferences
      const reference = references.find(({ src }) => src === node.src)
      return reference && declaration(reference.declaration)?.constant ? [`add(${node.name}, 1)`] : condition
    }
    case 'YulAssignment':
    case 'YulExpressionStatement':
      return ['']
    default:
      return []
  }
}
