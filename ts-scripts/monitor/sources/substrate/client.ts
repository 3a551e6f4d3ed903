// dedot is an optional peer dependency, and this is the only place that loads it.

const loaded = await Promise.all([import('@dedot/api'), import('@dedot/codecs')]).catch((error) => {
  if (error?.code === 'ERR_MODULE_NOT_FOUND') return undefined
  throw error
})

/** The mistake in a config that names a Substrate source where the client is not installed. */
export const missingClient = loaded
  ? undefined
  : 'Substrate sources need the dedot client. Run "npm install @dedot/api@1 @dedot/codecs@1" where feedwright is installed, and start it again'

export function client(): typeof import('@dedot/api') & typeof import('@dedot/codecs') {
  if (!loaded) throw new Error(missingClient)
  return { ...loaded[0], ...loaded[1] }
}
