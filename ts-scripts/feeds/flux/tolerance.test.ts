// test/integration/FeedTolerance.t.sol tries the same rule on every setting of up to six oracles.
import { expect, test } from 'vitest'
import { useChain } from '../../testing/chain.js'
import { createFeed } from './create-feed.js'
import { submitPrice } from './rounds.js'
import { toleranceOf } from './tolerance.js'

const chain = useChain()

/** Has the oracles submit to one round after another, the faulty ones first, and gives each round's answers. */
async function run(count, settings, { faulty, absent }) {
  const oracles = chain.actors.slice(1, count + 1)
  const addresses = oracles.map(({ address }) => address)
  const { address: feed } = await createFeed(chain.owner, {
    pair: 'A/B',
    oracles: addresses,
    proxy: false,
    ...settings,
  })
  const present = oracles.slice(0, count - absent)
  const rounds = []
  for (let round = 1; round <= (settings.restartDelay ?? 0) + 1; round++) {
    const answers = []
    // They take turns to go first, which is the most that a restart delay can ask.
    for (const turn of present.keys()) {
      const i = (turn + round - 1) % present.length
      const submission = submitPrice(present[i], { feed, round, price: i < faulty ? '9000' : '100' })
      answers.push((await submission.catch(() => ({}))).price)
    }
    rounds.push(answers.filter(Boolean))
  }
  return {
    keptAnswering: rounds.every(({ length }) => length > 0),
    wasCorrect: rounds.flat().every((p) => p === '100'),
  }
}

test.each([
  [3, { minSubmissions: 2 }, 0, 1],
  [3, { minSubmissions: 2, restartDelay: 2 }, 0, 0],
  [3, { minSubmissions: 3, timeout: 0 }, 1, 0],
  [5, { minSubmissions: 4, maxSubmissions: 4 }, 1, 1],
  [6, { minSubmissions: 5 }, 2, 1],
])(
  '%i oracles with %j withstand %i faulty and %i absent oracles, and no more',
  async (count, settings, faulty, absent) => {
    expect(toleranceOf({ restartDelay: 0, timeout: 600, ...settings }, count)).toMatchObject({ faulty, absent })

    expect(await run(count, settings, { faulty, absent })).toEqual({ keptAnswering: true, wasCorrect: true })
    expect(await run(count, settings, { faulty: faulty + 1, absent: 0 })).toMatchObject({ wasCorrect: false })
    expect(await run(count, settings, { faulty: 0, absent: absent + 1 })).toMatchObject({ keptAnswering: false })
  },
)

test.each([
  [0, 0, 0, 600, [/no oracles/]],
  [1, 1, 0, 600, [/set the price alone.*use 4 oracles/, /stops the feed, since it has no other/]],
  [3, 2, 0, 600, [/mean of 2 .*--min-submissions 3 withstands one, and with a fourth/]],
  [3, 2, 2, 600, [/mean of 2/, /restart delay of 2 .*--restart-delay 1$/]],
  [3, 3, 0, 600, [/needs all 3\. Add an oracle$/]],
  [4, 3, 2, 600, []],
  [4, 4, 3, 600, [/--min-submissions 3 and --restart-delay 2$/]],
  [4, 3, 0, 0, [/without a timeout/]],
  [4, 3, 0, 3_600, []],
  [4, 3, 0, 30 * 86_400, [/timeout of 30d, submissions that old can make an answer with a fresh time/]],
  [9, 3, 0, 600, [/3 of the 9 oracles/]],
])(
  '%i oracles, minimum %i, delay %i, timeout %i: the warnings',
  (count, minSubmissions, restartDelay, timeout, texts) => {
    expect(toleranceOf({ minSubmissions, restartDelay, timeout }, count).warnings).toEqual(
      texts.map((text) => expect.stringMatching(text)),
    )
  },
)
