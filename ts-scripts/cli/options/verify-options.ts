// The options that choose a verifier, with Foundry's names, and the rules for where a key may go.
import type { Command } from 'commander'
import { invalidInput } from '../../common/errors.js'
import { quote } from '../../common/quote.js'
import { keepSecret } from '../../common/secrets.js'
import { didYouMean } from '../../common/suggest.js'
import type { VerifierOptions } from '../../feeds/verify/connect-verifier.js'
import { ETHERSCAN_URL, parseVerifierUrl } from '../../feeds/verify/urls.js'
import { type VerifierName, verifierNames } from '../../feeds/verify/verifier.js'
import * as parse from './parsers.js'

export type VerifierFlags = {
  verifier?: VerifierName
  verifierUrl?: string
  etherscanApiKey?: string
  verifierApiKey?: string
  verifierTimeout?: number
}

export type DeployVerifyFlags = VerifierFlags & { verify?: boolean }

const VERIFIER_GROUP = 'Verifier options:'

/** `--verify` and the verifier's options, for a command that deploys. */
export function withVerifyOption(command: Command): Command {
  command.optionsGroup(VERIFIER_GROUP).option('--verify', "publish each contract's source once it is deployed")
  return withVerifierOptions(command).hook('preAction', () => {
    const given = command.opts()
    const unused = command.options.find(
      (option) => option.helpGroupHeading === VERIFIER_GROUP && given[option.attributeName()] !== undefined,
    )
    if (unused && !given.verify)
      throw invalidInput(`${unused.long} has no effect without --verify. Add that, or leave it out.`)
  })
}

export function withVerifierOptions(command: Command): Command {
  return command
    .optionsGroup(VERIFIER_GROUP)
    .option(
      '--verifier <name>',
      `${verifierNames.join(', ')} (default: etherscan if its key is set, otherwise sourcify)`,
      parseName,
    )
    .option('--verifier-url <url>', "the verifier's API; Blockscout needs it (env: VERIFIER_URL)", parseUrl)
    .option(
      '-e, --etherscan-api-key <key>',
      "Etherscan's key; safer in the variable (env: ETHERSCAN_API_KEY)",
      parseKey,
    )
    .option('--verifier-api-key <key>', 'a key for the API at --verifier-url (env: VERIFIER_API_KEY)', parseKey)
    .option('--verifier-timeout <duration>', 'how long to retry and wait for each contract (default: 5m)', parseTimeout)
    .optionsGroup('Options:')
}

function parseName(text: string): VerifierName {
  const typed = text.trim().toLowerCase()
  const name = verifierNames.find((name) => name === typed)
  if (name) return name
  const advice = ['custom', 'oklink'].includes(typed)
    ? " For an explorer with Etherscan's API, pass --verifier etherscan and its --verifier-url."
    : didYouMean(typed, verifierNames)
  throw invalidInput(`there is no verifier ${quote(text)}.${advice} The verifiers are ${verifierNames.join(', ')}.`)
}

function parseUrl(text: string): string {
  return parseVerifierUrl(text).href
}

function parseKey(text: string): string {
  const key = text.trim()
  if (key === '') throw invalidInput('the API key is empty. Is the variable that should hold it set?')
  keepSecret(key)
  return key
}

function parseTimeout(text: string): number {
  const seconds = parse.seconds(text)
  if (seconds === 0) throw invalidInput('--verifier-timeout must be at least a second.')
  return seconds
}

/** Flags take precedence over variables. Etherscan's key is never given to Sourcify or Blockscout. */
export function chooseVerifier(flags: VerifierFlags, env: NodeJS.ProcessEnv): VerifierOptions {
  const [etherscanVariable, ownVariable, urlVariable] = ['ETHERSCAN_API_KEY', 'VERIFIER_API_KEY', 'VERIFIER_URL'].map(
    (name) => env[name]?.trim() || undefined,
  )
  for (const key of [etherscanVariable, ownVariable]) keepSecret(key ?? '')
  const verifierUrl = flags.verifierUrl ?? urlVariable
  const url = verifierUrl === undefined ? undefined : parseVerifierUrl(verifierUrl)
  const isElsewhere = url !== undefined && url.host !== new URL(ETHERSCAN_URL).host

  if (flags.verifier === 'sourcify') return { verifier: 'sourcify', verifierUrl }
  if (flags.verifier === 'blockscout') {
    return { verifier: 'blockscout', verifierUrl, apiKey: flags.verifierApiKey ?? ownVariable }
  }

  const chosenKey = flags.verifierApiKey ?? flags.etherscanApiKey ?? (isElsewhere ? ownVariable : undefined)
  if (chosenKey || url?.searchParams.get('apikey')) return { verifier: 'etherscan', verifierUrl, apiKey: chosenKey }
  if (!etherscanVariable) {
    const isEtherscan = flags.verifier === 'etherscan' || (url !== undefined && !isElsewhere)
    return isEtherscan
      ? { verifier: 'etherscan', verifierUrl, apiKey: ownVariable }
      : { verifier: 'sourcify', verifierUrl }
  }

  // The variable is often set for every project, and the URL may be one project's Blockscout.
  const isMeant = flags.verifier === 'etherscan' && flags.verifierUrl !== undefined
  if (isElsewhere && !isMeant && !/^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/.test(url.hostname)) {
    throw invalidInput(
      `ETHERSCAN_API_KEY is set, but ${flags.verifierUrl ? '--verifier-url' : 'VERIFIER_URL'} is ${url.origin}, ` +
        'which is not Etherscan. Pass --verifier blockscout or --verifier sourcify, which do not get the key. ' +
        'To send it there, pass both --verifier etherscan and --verifier-url.',
    )
  }
  return { verifier: 'etherscan', verifierUrl, apiKey: etherscanVariable }
}
