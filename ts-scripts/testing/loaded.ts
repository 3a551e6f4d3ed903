import { spawnSync } from 'node:child_process'

/** The node, the monitor and the database, by the paths of their modules or the comments of a bundle. */
export const services =
  /(dist|ts-scripts)\/(node|monitor)\/|\/pipeline\/run|\/store\/store|node_modules\/(kysely|libsql|pg|pino|hono)\//

const hooks = `import { writeSync } from 'node:fs'
export async function load(url, context, next) {
  const loaded = await next(url, context)
  writeSync(2, [url, ...(String(loaded.source).match(/^\\/\\/ ts-scripts.*/gm) ?? []), ''].join('\\n'))
  return loaded
}`

/** Runs a script, and returns the modules that it loaded. */
export function loadedBy(cwd: string, script: string): string {
  const setUp = `(await import('node:module')).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hooks)}`)})`
  return spawnSync(process.execPath, ['--input-type=module', '-e', `${setUp}\n${script}`], { cwd, encoding: 'utf8' })
    .stderr
}
