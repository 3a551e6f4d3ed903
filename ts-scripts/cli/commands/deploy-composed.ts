// `deploy composed` and `deploy adapter`.
import type { Command } from 'commander'
import { formatDuration } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import { parseAsset } from '../../feeds/composed/assets.js'
import { parseAssumption, parsePair } from '../../feeds/composed/chain-units.js'
import { type DeployQuoteAdapterParameters, deployQuoteAdapter } from '../../feeds/composed/deploy-adapter.js'
import { type DeployComposedFeedParameters, deployComposedFeed } from '../../feeds/composed/deploy-composed.js'
import { isLabel } from '../../feeds/records/label.js'
import { MAX_DECIMALS } from '../../feeds/validate.js'
import { withLookupOptions, withSequencerOptions } from '../options/chain-options.js'
import { withLimitOptions } from '../options/consumer-options.js'
import { type LegFlags, legsOf, withLegOptions } from '../options/leg-options.js'
import * as parse from '../options/parsers.js'
import { printFields } from '../output/output.js'
import { settingsOutput } from '../output/settings-output.js'
import { PendingLabel } from '../records/labels.js'
import { type DeployCommandOptions, runDeploy, withDeployOptions } from '../run-deploy.js'

export const examples = [
  'deploy composed ETH/EUR --network base --account me',
  'deploy composed cbETH/USD --leg cbETH/ETH --leg ETH/USD --dry-run',
  'deploy composed sDAI/DAI --vault $SDAI --leg-max-growth 15%',
  'deploy adapter --feed ETH/USD --base $WETH --quote USD --account me',
]

export function define(deploy: Command): void {
  const composed = deploy
    .command('composed')
    .description("deploy a ComposedFeed, which multiplies or divides feeds and vaults' rates")
    .argument('<pair...>', 'what it prices, such as cbETH/USD')
    .usage('[options] <pair>')
  withLegOptions(composed)
    .optionsGroup('Feed options:')
    .option('--max-age <duration>', "every leg's maximum age (default: its heartbeat plus a margin)", parse.seconds)
    .option(
      '--assume <A=B>',
      'price two assets the same, such as stETH=ETH; may be repeated',
      parse.list((text) => parseAssumption(text).join('=')),
    )
    .option(
      '--decimals <count>',
      'its decimals (default: 8 in a currency and otherwise 18, or more for a small price)',
      parse.integer('the decimals', 0, MAX_DECIMALS),
    )
  withDeployOptions(withSequencerOptions(withLookupOptions(composed))).action(runComposed)

  const adapter = deploy
    .command('adapter')
    .description("deploy a QuoteAdapter, which serves a checked feed through ERC-7726's getQuote")
    .optionsGroup('Adapter options:')
    .requiredOption('--feed <feed>', parse.FEED_HELP)
    .requiredOption(
      '--base <asset>',
      "what the feed prices: a token's address, ETH, BTC, or a code such as USD",
      asset('the base'),
    )
    .requiredOption('--quote <asset>', 'what the feed prices it in, in the same form', asset('the quote'))
  withLimitOptions(adapter).action(async (options: DeployCommandOptions & DeployQuoteAdapterParameters) => {
    const settings = settingsOutput()
    await runDeploy(
      options,
      (client, hooks) => deployQuoteAdapter(client, { ...options, ...settings.watch(hooks) }),
      ({ address, transactionHash }) =>
        printFields({ QuoteAdapter: address, ...settings.fields(), Transaction: transactionHash }),
    )
  })
}

async function runComposed(
  words: string[],
  options: DeployCommandOptions & DeployComposedFeedParameters & LegFlags,
): Promise<void> {
  const pair = parse.feeds(words).join(' ')
  if (parse.feeds(words).length > 1) {
    throw invalidInput(
      'deploy composed takes one pair. Give each leg with --leg, and put a name with spaces in quotes.',
    )
  }
  parsePair(pair, 'the pair')

  const settings = settingsOutput()
  await runDeploy(
    options,
    (client, hooks) =>
      deployComposedFeed(client, { ...options, ...settings.watch(hooks), pair, legs: legsOf(options) }),
    ({ address, price, assumptions, consumerMaxAge, transactionHash }) =>
      printFields({
        ComposedFeed: address,
        ...settings.fields(),
        Assumed: assumptions.join(', ') || undefined,
        Price: price,
        "Consumers' maximum age": consumerMaxAge > 0 ? formatDuration(consumerMaxAge, 4) : 'any',
        Transaction: transactionHash,
      }),
  )
}

/** An asset's address, or the label of a recorded token. */
function asset(what: string): (text: string) => string | PendingLabel {
  return (text) => {
    try {
      return parseAsset(text, what)
    } catch (refusal) {
      if (!isLabel(text.trim())) throw refusal
      return new PendingLabel(text.trim(), refusal as Error, 'asset')
    }
  }
}
