// docs/reference/node/jobs.md states each of these.

export const MAX_SPEC_BYTES = 2 ** 20
export const MAX_TASKS = 10_000
export const MAX_EDGES = 100_000
/** Of JSON, CBOR, ABI types and subgraphs. */
export const MAX_NESTING = 200
/** On each side of the point. */
export const MAX_DIGITS = 1_000
/** Of a value that a task builds, counting each character, byte and item as one. */
export const MAX_VALUE_SIZE = 32 * 2 ** 20
/** Of the part of a JSON text that is taken, where a few bytes each can fill much memory. */
export const MAX_JSON_ITEMS = 250_000
export const MAX_RUN_MS = 600_000
