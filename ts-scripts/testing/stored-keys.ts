// The keys of the JSON that the monitor stores. After an upgrade it reads what an earlier version wrote, so a renamed
// key would lose that state. Add new keys here, and never rename one.

/** `*` stands for each item of a list, or each key of a record. An empty shape is a value without named keys. */
type Shape = { [key: string]: Shape }

const keys = (names: string): Shape => Object.fromEntries(names.split(' ').map((name) => [name, {}]))
const each = (shape: Shape = {}): Shape => ({ '*': shape })

const log = keys(
  'address blockHash blockNumber blockTimestamp data logIndex removed topics transactionHash transactionIndex',
)
const cursor = {
  ...keys('chainId start isTrimmed'),
  checkpoints: each({ ...keys('number hash'), logs: each(log) }),
  unchecked: each({ ...keys('from to hash readAt slot'), filter: keys('addresses topics') }),
}
const events = each(keys('id block retraction'))
const failedValidation = keys('round validator')

function tracker(state: Shape): Shape {
  return {
    cursor,
    states: each(state),
    undo: each({ ...keys('block key'), before: state }),
    told: events,
    orphans: events,
  }
}

const feed = {
  ...keys('feed address description followsName hasEvents proposed'),
  records: each(keys('name resolver address isIndirect')),
  source: keys('address decimals phase isPresumed'),
  traits: keys('isLayer minAnswer maxAnswer serves'),
  round: keys('roundId answer updatedAt carriedOver atBound'),
  legs: each(keys('address aggregator phase round isFailing')),
  fault: keys('code message'),
  last: keys('answer decimals'),
  failedValidation,
}
const aggregator = {
  ...keys('type description decimals timeout oracles isOpaque reported'),
  rounds: each({ ...keys('id startedAt endsAt oracles answer isEnded'), submissions: each() }),
  standings: each({ missed: {}, last: keys('round observed answer percent') }),
  failed: keys('round submissions'),
  failedValidation,
}
const substrateChain = { ...keys('genesis height scanned'), earnings: each(), lastSeen: keys('at term') }

const memories: Record<string, Shape> = {
  campaign: keys('waitingSince'),
  'chainlink-contracts': tracker(aggregator),
  'chainlink-node': { ...keys('endpoint startedAt'), counters: each(), problems: keys('node_fault node_warning') },
  'cosmos-network': { ...keys('chainId height lastId'), open: each(keys('id name isVoting isMissing')) },
  'cosmos-node': keys('chainId address signatures slashes missed'),
  dockerhub: { count: {}, tags: each() },
  feed: tracker(feed),
  fundme: tracker({}),
  github: keys('since seen etag'),
  'substrate-network': { ...keys('genesis height proposals'), dockets: each({ count: {}, open: each() }) },
  'substrate-node': { validator: substrateChain, stake: substrateChain },
  system: keys('idle total'),
}

const ruleStates = each({
  ...keys('since criticalSince last lastShown counts'),
  incident: keys('severity peak openedAt noticeAt betterSince isNotice'),
})

function unlistedKeys(value: unknown, shape: Shape, path: string): string[] {
  if (typeof value !== 'object' || value === null) return []
  return Object.entries(value).flatMap(([key, item]) => {
    const inner = shape[key] ?? shape['*'] ?? (Array.isArray(value) ? {} : undefined)
    return inner ? unlistedKeys(item, inner, `${path}.${key}`) : `${path}.${key}`
  })
}

/** Throws if a source's memory or its rules' states have a key that is not listed here. */
export function checkStoredKeys(kind: string, memory: unknown, states: unknown): void {
  const unlisted = [...unlistedKeys(memory, memories[kind] ?? {}, kind), ...unlistedKeys(states, ruleStates, 'states')]
  if (unlisted.length > 0)
    throw new Error(
      `${unlisted.join(', ')} would be stored. A stored key keeps its name; list a new one in testing/stored-keys.ts.`,
    )
}
