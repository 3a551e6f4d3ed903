// The REST endpoint of the stand-in Cosmos node, as each version of the SDK has it.
import { createBech32Encoder } from '@ensdomains/address-encoder/utils'

export type FakeProposal = {
  id: number
  status: 'Deposit' | 'Voting' | 'Passed' | 'Rejected' | 'Failed'
  title?: string
}

type Chain = {
  id: string
  proposals: FakeProposal[]
  validator: { operator: string; key: Buffer; keyType: string; isJailed: boolean; isBonded: boolean }
}
/** `sdk` is the minor version, such as 47. */
type Node = { sdk: number; height: number; isSyncing: boolean }
type Answer = [status: number, body: unknown]

export function answerRest(chain: Chain, { sdk, height, isSyncing }: Node, { pathname, searchParams }: URL): Answer {
  const isLegacy = sdk < 40
  const base = isLegacy ? '' : '/cosmos/base/tendermint/v1beta1'
  if (pathname === `${base}/syncing`) return [200, { syncing: isSyncing }]
  if (pathname === `${base}/blocks/latest`)
    return [200, { block: { header: { chain_id: chain.id, height: `${height}` } } }]

  const { operator, key, keyType, isJailed: jailed, isBonded } = chain.validator
  if (isLegacy) {
    const legacy = (result: unknown): Answer => [200, { height: `${height}`, result }]
    if (pathname === `/staking/validators/${operator}`) {
      const amino = Buffer.concat([Buffer.from('1624de6420', 'hex'), key])
      return legacy({
        jailed,
        status: isBonded ? 2 : 1,
        consensus_pubkey: createBech32Encoder('cosmosvalconspub')(amino),
      })
    }
    if (pathname !== '/gov/proposals') return [404, '404 page not found']
    const [page, limit] = [Number(searchParams.get('page')), Number(searchParams.get('limit'))]
    return legacy(chain.proposals.slice((page - 1) * limit, page * limit).map((one) => encodeProposal(one, 'legacy')))
  }

  if (pathname.startsWith('/cosmos/staking/v1beta1/validators/')) {
    const asked = pathname.split('/').at(-1)
    if (asked !== operator) return [404, { code: 5, message: `validator ${asked} not found`, details: [] }]
    const consensus_pubkey = { '@type': `/cosmos.crypto.${keyType}.PubKey`, key: key.toString('base64') }
    return [
      200,
      { validator: { jailed, status: `BOND_STATUS_${isBonded ? 'BONDED' : 'UNBONDING'}`, consensus_pubkey } },
    ]
  }
  const version = sdk < 46 ? 'v1beta1' : 'v1'
  if (pathname === `/cosmos/gov/${version}/proposals`) {
    const isReverse = sdk >= 43 && searchParams.get('pagination.reverse') === 'true'
    const start = searchParams.get('pagination.key')
    const from = start ? Number(Buffer.from(start, 'base64').readBigUInt64BE()) : undefined
    const left = chain.proposals.filter(({ id }) => from === undefined || (isReverse ? id <= from : id >= from))
    if (isReverse) left.reverse()
    const limit = Number(searchParams.get('pagination.limit') ?? 100)
    const next = Buffer.alloc(8)
    next.writeUInt32BE(left[limit]?.id ?? 0, 4)
    const proposals = left.slice(0, limit).map((one) => encodeProposal(one, version))
    return [200, { proposals, pagination: { next_key: left[limit] ? next.toString('base64') : null, total: '0' } }]
  }
  return [501, { code: 12, message: 'Not Implemented', details: [] }]
}

function encodeProposal({ id, status, title = `Plan ${id}` }: FakeProposal, api: 'legacy' | 'v1beta1' | 'v1'): object {
  const isOpen = status === 'Deposit' || status === 'Voting'
  const votes = { yes: 6, abstain: 1, no: 2, no_with_veto: 1 }
  const counts = Object.entries(votes).map(([name, count]) => [
    api === 'v1' ? `${name}_count` : name,
    isOpen ? '0' : `${count}${'0'.repeat(24)}`,
  ])
  const never = api === 'v1' ? null : '0001-01-01T00:00:00Z'
  const common = {
    final_tally_result: Object.fromEntries(counts),
    voting_end_time: status === 'Deposit' ? never : '2030-01-02T03:04:05.123456789Z',
  }
  if (api === 'legacy') {
    const content = { type: 'cosmos-sdk/TextProposal', value: { title } }
    return { ...common, id: `${id}`, content, proposal_status: isOpen ? `${status}Period` : status }
  }
  const current = { ...common, status: `PROPOSAL_STATUS_${status.toUpperCase()}${isOpen ? '_PERIOD' : ''}` }
  if (api === 'v1') return { ...current, id: `${id}`, title, messages: [], metadata: '' }
  return { ...current, proposal_id: `${id}`, content: { '@type': '/cosmos.gov.v1beta1.TextProposal', title } }
}
