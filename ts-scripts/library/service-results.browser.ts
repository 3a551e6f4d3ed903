/** A browser has none of these functions, and every bundle would hold their results' fields. */
export const serviceResults = {}
