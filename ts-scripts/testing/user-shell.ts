import { delimiter } from 'node:path'

/** A user's shell has neither this project's tools on its PATH nor the settings of the npm script that runs this. */
export const userEnvironment: NodeJS.ProcessEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|FOUNDRY_|NODE_ENV)/.test(name))),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
}
