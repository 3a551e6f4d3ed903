// docs/reference/node/jobs.md states each of these.

export const MAX_SPEC_BYTES = 2 ** 20
export const MAX_TASKS = 10_000
export const MAX_EDGES = 100_000
/** For JSON, CBOR, ABI types and subgraphs. */
export const MAX_NESTING = 200
/** On each side of the point. */
export const MAX_DIGITS = 1_000
/** For a value that a task builds. Each character, byte and item counts as one. */
export const MAX_VALUE_SIZE = 32 * 2 ** 20
/** For the part of a JSON text that a path selects. An item of a few bytes takes far more memory once parsed. */
export const MAX_JSON_ITEMS = 250_000
export const MAX_RUN_MS = 600_000
