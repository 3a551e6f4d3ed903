// What the chat commands do and say, whichever service carries them.
import { formatDuration, formatTime, parseDuration } from '../../common/duration.js'
import { invalidInput, messageOf } from '../../common/errors.js'
import { redact } from '../../common/secrets.js'
import { didYouMean } from '../../common/suggest.js'
import { countOf } from '../../common/text.js'
import { type Severity, severities, worstFirst } from '../alert.js'
import type { Controls, MonitorStatus, Mute, PartHealth } from '../controls.js'
import { clip, headlineOf, printableLines } from './format.js'

const MAX_MUTE_MS = 366 * 86_400_000
/** These limits make a status fit in one message. */
const MAX_LISTED = 8
const MAX_LINE = 200

export type Command = {
  /** Without its slash. */
  name: string
  /** What was typed after it. */
  rest: string
  /** How a command is typed in this chat. */
  syntaxOf(name: string): string
  controls: Controls
  /** The chat's chains, or undefined for all. */
  chains: readonly string[] | undefined
}

export type Answer = { body: string; isQuoted?: boolean }

const commands: Record<string, (command: Command) => string | Promise<string>> = {
  start: ({ syntaxOf }) => `This is Feedwright's monitor. ${syntaxOf('help')} lists its commands.`,
  ping: () => 'PONG!',
  help,
  mute: (command) => mute(command, command.chains),
  unmute: (command) => unmute(command, command.chains),
  muteall: (command) => mute(command, undefined),
  unmuteall: (command) => unmute(command, undefined),
  status: async ({ controls, chains }) => describeStatus(await controls.status(), chains),
}

/** Never rejects: it answers with the error. */
export async function answerCommand(command: Command): Promise<Answer> {
  const name = command.name.toLowerCase()
  try {
    const run = Object.hasOwn(commands, name) ? commands[name] : undefined
    const advice = (): string => didYouMean(name, Object.keys(commands)) || ` Try ${command.syntaxOf('help')}.`
    const text = run ? await run(command) : `There is no command "${clip(name, 40)}".${advice()}`
    return { body: printableLines(redact(text)), isQuoted: name === 'status' }
  } catch (error) {
    return { body: printableLines(redact(`${command.syntaxOf(name)} failed: ${messageOf(error)}`)) }
  }
}

function help({ syntaxOf, chains }: Command): string {
  const own = chains?.join(', ') ?? 'every chain'
  return [
    `${syntaxOf('status')}: the health of each part, open alerts and mutes`,
    `${syntaxOf('mute')} [SEVERITY...] [DURATION]: mutes ${own} on every channel`,
    `${syntaxOf('unmute')} [SEVERITY...]: removes that mute`,
    `${syntaxOf('muteall')} [SEVERITY...] [DURATION]: mutes every chain`,
    `${syntaxOf('unmuteall')} [SEVERITY...]: removes every mute`,
    `${syntaxOf('ping')}: shows that commands arrive`,
    `The severities are ${severities.join(', ')}; naming none means all. Example: ${syntaxOf('mute')} INFO WARNING 2h`,
  ].join('\n')
}

async function mute({ controls, rest }: Command, chains: Command['chains']): Promise<string> {
  const { named, others } = parseArguments(rest)
  const wrong = others.find((word) => !/^[\d.]/.test(word))
  if (wrong) throw unknownSeverity(wrong)
  const forMs = others.length > 0 ? Number(parseDuration(others.join(' ').toLowerCase()) / 1_000_000n) : undefined
  if (forMs !== undefined && (forMs < 1000 || forMs > MAX_MUTE_MS)) throw invalidInput('a mute lasts from 1s to 366d.')
  return describeMutes(await controls.mute({ chains, severities: named, forMs })).join('\n')
}

async function unmute({ controls, rest, syntaxOf }: Command, chains: Command['chains']): Promise<string> {
  const { named, others } = parseArguments(rest)
  if (others[0]) throw unknownSeverity(others[0])
  const mutes = await controls.unmute({ chains, severities: named })
  const remains = chains && mutes.some(({ chain }) => chain === undefined)
  return [...describeMutes(mutes), remains ? `${syntaxOf('unmuteall')} removes a mute of every chain.` : ''].join('\n')
}

function parseArguments(text: string): { named: Severity[] | undefined; others: string[] } {
  const words = text.split(/[\s,]+/).filter(Boolean)
  const named = severities.filter((severity) => words.some((word) => word.toUpperCase() === severity))
  const others = words.filter((word) => !named.some((severity) => word.toUpperCase() === severity))
  return { named: named.length > 0 ? named : undefined, others }
}

function unknownSeverity(word: string): Error {
  return invalidInput(`"${clip(word, 40)}" is none of ${severities.join(', ')}. Nothing has changed.`)
}

function describeMutes(mutes: Mute[]): string[] {
  const lines = mutes.map(({ chain = 'every chain', severities: muted, until }) => {
    const end = until === undefined ? '' : ` until ${formatTime(Math.floor(until / 1000))}`
    return `${chain}: ${muted.join(', ')}${end}`
  })
  return lines.length > 0 ? ['Muted:', ...listed(lines)] : ['Nothing is muted.']
}

function describeStatus({ isRunning, parts, mutes, open }: MonitorStatus, chains: Command['chains']): string {
  const counts = (['monitor', 'source', 'channel'] as const).flatMap((type) => {
    const all = parts.filter((part) => part.type === type)
    return all.length > 0 ? `${all.filter(({ isHealthy }) => isHealthy).length} of ${countOf(all.length, type)}` : []
  })
  const isOwn = ({ chain }: { chain?: string }): boolean => !chains || chain === undefined || chains.includes(chain)
  // A channel that is down would be lost among a hundred sources.
  const faulty = parts
    .filter((part) => !part.isHealthy && isOwn(part))
    .sort((a, b) => Number(a.type === 'source') - Number(b.type === 'source'))
  const alerts = worstFirst(open.filter(isOwn))
  return [
    isRunning ? 'The monitor is running.' : 'The monitor is NOT running.',
    `Healthy: ${counts.join(', ') || 'nothing'}.`,
    ...listed(faulty.map(describePart)),
    ...describeMutes(mutes),
    alerts.length > 0 ? `${countOf(alerts.length, 'open alert')}:` : 'No alert is open.',
    ...listed(alerts.map((alert) => `${headlineOf(alert)} ${alert.subject ?? ''}`.trim())),
  ].join('\n')
}

function describePart({ type, name, problem = 'unhealthy', activeAt, waiting }: PartHealth): string {
  const notes = [
    ...(waiting ? [`${waiting} waiting`] : []),
    ...(activeAt ? [`last active ${formatDuration(Math.max(0, Date.now() - activeAt) / 1000)} ago`] : []),
  ]
  return `${type} ${name}${notes.length > 0 ? ` (${notes.join(', ')})` : ''}: ${problem}`
}

function listed(lines: string[]): string[] {
  const more = lines.length > MAX_LISTED ? [`and ${lines.length - MAX_LISTED} more`] : []
  return [...lines.slice(0, MAX_LISTED), ...more].map((line) => `- ${clip(line, MAX_LINE)}`)
}
