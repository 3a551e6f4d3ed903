import type { AbiParameter } from 'viem'
import type { AbiType } from './parse.js'

/**
 * The type by which viem lays a value out. A string goes as bytes and an integer at full width, which is the same
 * layout, so that viem neither alters text nor hides a word that is out of its type's range.
 */
export function layoutOf(type: AbiType): AbiParameter {
  switch (type.kind) {
    case 'string':
      return { type: 'bytes' }
    case 'integer':
      return { type: type.min < 0n ? 'int256' : 'uint256' }
    case 'array': {
      const item = layoutOf(type.item)
      return { ...item, type: `${item.type}[${type.length ?? ''}]` }
    }
    case 'tuple':
      return { type: 'tuple', components: type.components.map((component) => layoutOf(component.type)) }
    default:
      return { type: type.text }
  }
}
