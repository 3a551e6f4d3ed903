import type { Command } from 'commander'
import type { Address } from 'viem'
import { printable } from '../../common/text.js'
import type { Kind } from '../../web/payment/figures.js'
import { type ChainOptions, connectWith, withChainOptions } from '../options/chain-options.js'
import { print, printResult, warn } from '../output/output.js'

export const PAGE_SUMMARY = 'write a static web page on which people pay with a browser wallet'

type PageOptions = ChainOptions & { out: string; title?: string; description?: string; publicRpcUrl?: string }

/** The options and the action of `fundme page` and `campaign page`. */
export function definePage(command: Command, kind: Kind): void {
  withChainOptions(command)
    .requiredOption('--out <folder>', 'the folder for index.html; a file of yours there is never replaced')
    .option('--title <text>', "the page's heading")
    .option('--description <text>', 'plain text under the heading')
    .option(
      '--public-rpc-url <url>',
      "an RPC node that the page holds, and every visitor can see (default: it reads through the visitor's wallet)",
    )
    .action(async (address: Address, options: PageOptions) => {
      // The page's script is large, and no other subcommand needs it.
      const { writePage } = await import('../../web/payment/write-page.js')
      const { out, title, description, publicRpcUrl } = options
      const parameters = { kind, address, out, title, description, publicRpcUrl, onWarning: warn }
      const { file, settings } = await writePage(await connectWith(options), parameters)

      const hasPublicRpcUrl = settings.publicRpcUrl !== undefined
      const result = { file, kind, address: settings.address, chainId: settings.chain.id, hasPublicRpcUrl }
      printResult(options, result, () => {
        print(`Wrote ${printable(file)}, for ${settings.chain.name}. Put it on any web host.`)
        print(
          hasPublicRpcUrl
            ? 'It holds the public RPC URL, and shows live figures to every visitor.'
            : "It holds no RPC URL. Until a visitor connects a wallet, it shows today's figures with their date.",
        )
      })
    })
}
