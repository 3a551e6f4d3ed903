// The flags that name a composed feed's legs. Each `--leg-...` flag belongs to the leg before it.
import type { Command } from 'commander'
import type { Address } from 'viem'
import { isDecimal, parseAmount } from '../../common/decimals.js'
import { invalidInput } from '../../common/errors.js'
import { quote } from '../../common/quote.js'
import { didYouMean } from '../../common/suggest.js'
import { type LegParameters, MAX_UINT32 } from '../../feeds/composed/plan-leg.js'
import * as parse from './parsers.js'

/** The sources stay in lists of their own, where labels are replaced. `legSettings` has the order of all. */
export type LegFlags = { leg?: string[]; vault?: Address[]; legSettings?: (LegParameters & { isVault: boolean })[] }

export function withLegOptions(command: Command): Command {
  const settings = (): NonNullable<LegFlags['legSettings']> => command.getOptionValue('legSettings') ?? []
  const source =
    <T>(isVault: boolean, parseSource: (text: string) => T) =>
    (text: string, earlier: T[] = []): T[] => {
      command.setOptionValue('legSettings', [...settings(), { isVault }])
      return [...earlier, parseSource(text)]
    }
  const setting = <K extends keyof LegParameters>(
    key: K,
    flags: string,
    help: string,
    parseValue: (text: string) => LegParameters[K],
  ): void => {
    const [flag] = flags.split(' ')
    command.option(flags, help, (text) => {
      const leg: LegParameters | undefined = settings().at(-1)
      if (!leg) throw invalidInput(`${flag} must follow the --leg or --vault that it is for.`)
      if (key in leg) throw invalidInput(`leg ${settings().length} has ${flag} twice. Put each after its own leg.`)
      leg[key] = parseValue(text)
      return text
    })
  }

  command
    .optionsGroup("Legs, up to three in any order (default: the directory's composition):")
    .option('--leg <feed>', `a feed: ${parse.FEED_HELP}`, source(false, String))
    .option(
      '--vault <address>',
      "an ERC-4626 vault's rate, in assets for a share",
      source(true, parse.address('the vault')),
    )
    .optionsGroup('Options for the --leg or --vault before them:')
  setting('maxAge', '--leg-max-age <duration>', 'refuse older prices (default: --max-age)', parse.seconds)
  setting(
    'minPrice',
    '--leg-min-price <amount>',
    "refuse prices at or below this; 0 for none (default: the aggregator's own bound)",
    String,
  )
  setting(
    'maxPrice',
    '--leg-max-price <amount>',
    "refuse prices at or above this; 0 for none (default: the aggregator's own bound)",
    String,
  )
  setting(
    'maxYearlyGrowthBps',
    '--leg-max-growth <percent>',
    "cap a rate's growth a year, such as 8%; the cap starts at --leg-max-price, or else 7 days ahead of the rate",
    parseGrowth,
  )
  setting('units', '--leg-units <pair>', 'what it prices, such as cbETH/ETH, where that cannot be read', String)
  setting(
    'operation',
    '--leg-operation <word>',
    'refuse unless the units make it "multiply", or "divide"',
    parseOperation,
  )
  return command
}

export function legsOf({ leg = [], vault = [], legSettings }: LegFlags): LegParameters[] | undefined {
  const [feeds, vaults] = [[...leg], [...vault]]
  return legSettings?.map(({ isVault, ...settings }) => ({
    ...(isVault ? { vault: vaults.shift() } : { feed: feeds.shift() }),
    ...settings,
  }))
}

/** The sign is required, since 0.08 and 800 are other usual ways to write 8%. */
function parseGrowth(text: string): number {
  const percent = /^(.*)%$/.exec(text.trim())?.[1]
  if (!percent || !isDecimal(percent))
    throw invalidInput(`the growth ${quote(text)} is not a percentage. Write one like 8%.`)
  const bps = parseAmount(percent, 2, 'the growth')
  if (bps === 0n) throw invalidInput('the growth cannot be 0%. For a cap that stays, pass --leg-max-price.')
  if (bps > MAX_UINT32) throw invalidInput(`a growth of ${percent}% is too large for the contract.`)
  return Number(bps)
}

function parseOperation(text: string): LegParameters['operation'] {
  const word = text.trim().toLowerCase()
  if (word === 'multiply' || word === 'divide') return word
  throw invalidInput(
    `the operation must be "multiply" or "divide", not ${quote(text)}.${didYouMean(word, ['multiply', 'divide'])}`,
  )
}
