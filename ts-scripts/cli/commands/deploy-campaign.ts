import type { Command } from 'commander'
import { invalidInput } from '../../common/errors.js'
import { quote } from '../../common/quote.js'
import { didYouMean } from '../../common/suggest.js'
import { parseDeadline } from '../../feeds/campaign/deadline.js'
import { type DeployCampaignParameters, deployCampaign } from '../../feeds/campaign/deploy-campaign.js'
import { type CampaignToken, requireCampaignCoin } from '../../feeds/campaign/plan-assets.js'
import { withLimitOptions } from '../options/consumer-options.js'
import { onFeed } from '../options/default-feed.js'
import * as parse from '../options/parsers.js'
import { printFields } from '../output/output.js'
import { settingsOutput } from '../output/settings-output.js'
import { type DeployCommandOptions, runDeploy } from '../run-deploy.js'

type Options = DeployCommandOptions & DeployCampaignParameters & { token?: CampaignToken[] }

const LIMITS = { 'max-age': 'maxAge', 'min-price': 'minPrice', 'max-price': 'maxPrice' } as const

export const examples = ['deploy campaign --goal-usd 3000 --deadline 7d --beneficiary $SAFE']

export function define(deploy: Command): void {
  const command = deploy
    .command('campaign')
    .description('create a campaign, which raises a goal in USD by a deadline or else refunds')
    .requiredOption('--goal-usd <amount>', 'the goal, in USD', parse.usd)
    .requiredOption(
      '--deadline <time>',
      "a duration from the chain's time, such as 7d, or a date: 2030-03-01 (as it starts in UTC) or 2030-03-01T18:00+01:00",
      (text) => parseDeadline(text) && text,
    )
    .requiredOption('--beneficiary <address>', 'who may claim and cancel', parse.address('the beneficiary'))
    .option('--minimum-usd <amount>', 'the least value of each payment, in USD (default: none)', parse.usd)
    .option(
      '--token <token:feed>',
      'also take this token, priced by this feed; may be repeated. Its own max-age, min-price and max-price may follow, as in ' +
        "TOKEN:USDC/USD,min-price=0.9 (default age: the feed's heartbeat plus a margin, or else --max-age)",
      (text, earlier: CampaignToken[] = []) => [...earlier, parseToken(text)],
    )
    .option('--no-coin', "take tokens only, and not the chain's coin")
    .option(
      '--factory <address>',
      "the CampaignFactory (default: the chain's, which is deployed if there is none)",
      parse.address('the factory'),
    )
    .optionsGroup("The coin's feed:")
    .option('--feed <feed>', `${parse.FEED_HELP} (default: the chain's currency in USD)`)
  withLimitOptions(command).action(run)
}

function parseToken(text: string): CampaignToken {
  const [, token = '', rest = ''] = /^([^:]*):(.*)$/s.exec(text) ?? []
  // A name in the feed directory may hold a comma.
  const [feed = '', ...limits] = rest.split(/,(?=\s*[\w-]+\s*=)/).map((part) => part.trim())
  if (!token.trim() || !feed || feed.includes(':')) {
    throw invalidInput(`--token takes one TOKEN:FEED, such as 0xA0b8…eB48:USDC/USD, and not ${quote(text)}.`)
  }

  const parsed: CampaignToken = { token: parse.address('the token')(token), feed }
  for (const limit of limits) {
    const [name = '', ...words] = limit.split('=').map((part) => part.trim())
    const names = Object.keys(LIMITS)
    if (!names.includes(name)) {
      throw invalidInput(
        `a token has no limit ${quote(name)}.${didYouMean(name, names)} Its limits are ${names.join(', ')}.`,
      )
    }
    const [key, value] = [LIMITS[name as keyof typeof LIMITS], words.join('=')]
    if (key in parsed) throw invalidInput(`--token ${token.trim()} has ${name} twice.`)
    Object.assign(parsed, { [key]: key === 'maxAge' ? parse.seconds(value) : value })
  }
  return parsed
}

function run({ token: tokens, coin, ...options }: Options): Promise<void> {
  const settings = settingsOutput()
  const parameters = { ...options, tokens }
  const withCoin = onFeed(deployCampaign, parameters, requireCampaignCoin)
  return runDeploy(
    options,
    (client, hooks) =>
      coin
        ? withCoin(client, settings.watch(hooks))
        : deployCampaign(client, { ...parameters, ...settings.watch(hooks), coin }),
    ({ address, factory, transactionHash }) =>
      printFields({ Campaign: address, ...settings.fields(), Factory: factory, Transaction: transactionHash }),
  )
}
