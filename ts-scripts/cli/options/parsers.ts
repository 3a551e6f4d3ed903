// Parsers for option values. Commander calls them, so a bad value stops a command before it connects.
import { type Address, zeroAddress } from 'viem'
import { parseAddress } from '../../chain/address.js'
import { toSeconds } from '../../common/duration.js'
import { invalidInput } from '../../common/errors.js'
import { parseFeedName } from '../../feeds/feed-name.js'
import { isLabel } from '../../feeds/records/label.js'
import { PendingLabel } from '../records/labels.js'

type Parser<T> = (text: string) => T

/** An address, or the label of a recorded contract, which `replaceLabels` turns into its address before the action. */
export function address(what: string): Parser<Address> {
  return (text) => {
    try {
      return parseAddress(text, what)
    } catch (refusal) {
      if (!isLabel(text.trim())) throw refusal
      return new PendingLabel(text.trim(), refusal as Error) as unknown as Address
    }
  }
}

/** An address, or `none` for the zero address. */
export function addressOrNone(what: string): Parser<Address> {
  return (text) => (text.trim().toLowerCase() === 'none' ? zeroAddress : address(what)(text))
}

export const seconds: Parser<number> = (text) => toSeconds(text)

export function integer(what: string, min: number, max: number): Parser<number> {
  return (text) => {
    if (/^\d+$/.test(text.trim()) && Number(text) >= min && Number(text) <= max) return Number(text)
    throw invalidInput(`${what} must be a whole number from ${min} to ${max}, not "${text}".`)
  }
}

/** A decimal amount of USD, with or without a $. */
export const usd: Parser<string> = (text) => text.trim().replace(/^\$/, '')

/** Collects an option that may be repeated, or hold a list with commas. */
export function list<T>(parse: Parser<T>): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [
    ...earlier,
    ...text
      .split(',')
      .filter((item) => item.trim() !== '')
      .map(parse),
  ]
}

/** `ETH / USD` without quotes comes from the shell as three words. */
export function feeds(words: string[]): string[] {
  return words.join('\0').replaceAll('\0/\0', ' / ').split('\0')
}

/** The feed of a command that takes only one. If a plain word is among several arguments, they are one unquoted name. */
export function oneFeed(words: string[], command: string): string {
  const parts = feeds(words)
  if (parts.length > 1 && !parts.some((part) => /^(?!0x)[\p{L}\d+]+$/iu.test(part))) {
    throw invalidInput(`${command} takes one feed, not ${parts.length}. Put a name with spaces in quotes.`)
  }
  const feed = parts.join(' ')
  parseFeedName(feed)
  return feed
}

export const FEED_HELP = 'an address, a label, an ENS name, a pair such as ETH/USD, or a name that "feeds list" prints'

export const OFFER_HELP = 'offer the ownership to this address, which must then run "owner accept"'
