// Where a legal setting becomes a likely mistake. docs/reference/tools/deploying.md lists these, and the forge scripts
// have the same ones.

const HOUR = 3_600
const DAY = 24 * HOUR

/** An amount is suspect from `huge` up, or above zero and below `tiny`. Both are decimals. */
export type AmountRange = { tiny: string; huge: string }

export const MINIMUM_USD: AmountRange = { tiny: '0.01', huge: '1000000' }
export const GOAL_USD: AmountRange = { tiny: '1', huge: '1000000000' }
/** What one submission or one request pays. */
export const TOKEN_PAYMENT: AmountRange = { tiny: '0.000000001', huge: '100000' }
/** What is sent to a feed, or taken out of a contract. */
export const TOKEN_FUNDS: AmountRange = { tiny: '0.000000001', huge: '1000000000' }

/** A price or a bound from here up, if there is no price to compare it with. */
export const HUGE_PRICE = 10_000_000n
/** The same for an upper bound on one of these coins in money. Their raw prices are higher still. */
export const HUGE_BTC_ETH_CAP = 2_000_000_000n
export const MAJOR_COINS = ['btc', 'eth']
/** The same for any price or bound in a currency other than these. */
export const HUGE_CAP = 10_000_000_000n
export const MAJOR_QUOTES = ['usd', 'usdc', 'usdt', 'eur', 'gbp', 'chf', 'eth', 'btc']

/** An upper bound of more than this many times the price. */
export const MAX_CAP_RATIO = 1_000_000n
/** A lower bound of less than the price divided by this. */
export const MAX_FLOOR_RATIO = 10_000_000n
/** A submission of more than this many times the feed's price, or less than the price divided by it. */
export const MAX_SUBMISSION_RATIO = 1_000n

/** A maximum age over `seconds` that is also over that many heartbeats. An unknown heartbeat counts as zero. */
export const BEYOND_ANY_HEARTBEAT = { seconds: 7 * DAY, heartbeats: 3 }
/** The same, for a feed whose heartbeat is known and whose market never closes. */
export const BEYOND_OWN_HEARTBEAT = { seconds: 6 * HOUR, heartbeats: 24 }
/** In seconds. */
export const LONGEST_GRACE_PERIOD = DAY
export const LONGEST_TIMEOUT = DAY
/** Of a maximum age or a round's timeout. */
export const SHORTEST_DURATION = 10

/** In seconds. A campaign's deadline is suspect if it is less than `least` away, or more than `most`. */
export const CAMPAIGN_DURATION = { least: HOUR, most: 366 * DAY }

/** In basis points. A deviation is suspect below `least`, and above `most`. */
export const DEVIATION_BPS = { least: 10, most: 5_000 }
