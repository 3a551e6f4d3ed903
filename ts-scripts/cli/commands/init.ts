import type { Command } from 'commander'
import { writeStarterFiles } from '../../dev/starter-files.js'
import { invocation } from '../invocation.js'
import { type OutputOptions, print, printResult } from '../output/output.js'

export const examples = ['init my-oracle']

export function define(command: Command): void {
  command
    .argument('[folder]', 'where to write the files; existing files are kept', '.')
    .option('--json', 'print JSON')
    .action(async (folder: string, options: OutputOptions) => {
      const files = await writeStarterFiles(folder)
      printResult(options, files, () => {
        for (const { file, isNew } of files) print(isNew ? `Wrote ${file}` : `Kept ${file}, which already exists`)
        print('')
        print(`With "${invocation()} dev" running, try in that folder:`)
        print('')
        print('  cp -n .env.example .env')
        print(`  ${invocation()} node --jobs jobs`)
        print(`  ${invocation()} monitor --config monitor.toml --listen 3546`)
      })
    })
}
