// `npm run prove`: asks solc's SMTChecker to prove Campaign's invariants, and then to refute one for a planted fault.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../shell.mjs'
import { applyEdit, rewriteForProof } from './rewrite.mjs'

/** The solver's own timeout needs threads, which solc's build on npm lacks. So its process is timed instead. */
const TIMEOUT_SECONDS = 300

/**
 * Every way to change a campaign. Each is checked apart, since the solver gives no answer for all at once.
 * @type {Record<string, string>}
 */
const calls = {
  initialize: 'initialize();',
  fund: 'fund(acceptedUsd);',
  fundToken: 'fundToken(token, amount, acceptedUsd);',
  fundWithPermit: 'fundWithPermit(token, amount, acceptedUsd, 0, 0, 0, 0);',
  claim: 'claim(token, recipient);',
  cancel: 'cancel();',
  refund: 'refund(token, recipient);',
  recover: 'recover(token, recipient);',
  forcedMoney: '_held += amount;',
}

/** The calls for which the solver gives an answer. */
const provable = ['initialize', 'cancel', 'forcedMoney']

/**
 * Lets the beneficiary cancel after a claim. It shows that the model can break an invariant.
 * @type {import('./rewrite.mjs').Edit}
 */
const fault = ['state != State.Open && state != State.Reached', 'state == State.Cancelled']

/** @param {string} path */
const read = (path) => readFileSync(join(root, path), 'utf8')

/**
 * @param {string} campaign The text of Campaign.sol.
 * @param {string} call
 * @returns {Map<string, string>} Each assertion's name, and `proved`, `refuted` or `unknown`.
 */
function check(campaign, call) {
  const proof = read('ts-scripts/toolchain/proof/CampaignProof.sol').replace('// CALL', call)
  const sources = {
    'CampaignProof.sol': proof,
    'CampaignModel.sol': read('ts-scripts/toolchain/proof/CampaignModel.sol'),
    'src/campaigns/Campaign.sol': rewriteForProof(campaign),
    'src/interfaces/ICampaign.sol': read('src/interfaces/ICampaign.sol'),
    'src/libraries/PriceConverter.sol': 'struct FeedConfig { uint256 unused; }',
  }
  const modelChecker = {
    engine: 'chc',
    solvers: ['z3'],
    targets: ['assert'],
    contracts: { 'CampaignProof.sol': ['CampaignProof'] },
    showProvedSafe: true,
    showUnproved: true,
  }
  const input = JSON.stringify({
    language: 'Solidity',
    sources: Object.fromEntries(Object.entries(sources).map(([path, content]) => [path, { content }])),
    settings: { modelChecker, outputSelection: {} },
  })
  const solc = spawnSync(process.execPath, [join(root, 'ts-scripts/toolchain/solc.mjs')], {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: TIMEOUT_SECONDS * 1000,
  })
  if (solc.status !== 0) {
    throw new Error(`solc failed, or gave no answer in ${TIMEOUT_SECONDS} seconds. ${solc.error ?? solc.stderr}`)
  }

  const results = new Map([...proof.matchAll(/assert\((\w+)/g)].map(([, name = '']) => [name, 'unknown']))
  for (const { severity, message, formattedMessage, sourceLocation } of JSON.parse(solc.stdout).errors ?? []) {
    if (severity === 'error') throw new Error(formattedMessage)
    if (sourceLocation?.file !== 'CampaignProof.sol') continue
    const name = proof.slice(sourceLocation.start).match(/^assert\((\w+)/)?.[1]
    if (name && message.includes('check is safe')) results.set(name, 'proved')
    if (name && message.includes('violation happens here')) results.set(name, 'refuted')
  }
  return results
}

/**
 * @param {string[]} names The calls to check, or none for those that the solver can prove.
 * @returns {boolean} Whether each keeps every invariant, and the planted fault was refuted.
 */
export function prove(names) {
  const campaign = read('src/campaigns/Campaign.sol')
  let isProved = true
  for (const name of names.length > 0 ? names : provable) {
    const call = calls[name]
    if (!call) throw new Error(`No call "${name}". The calls are: ${Object.keys(calls).join(', ')}.`)
    const unproved = [...check(campaign, call)].filter(([, result]) => result !== 'proved')
    if (unproved.length === 0) console.log(`proved   every invariant, for ${name}`)
    for (const [invariant, result] of unproved) console.log(`${result.padEnd(8)} ${invariant}, for ${name}`)
    isProved &&= unproved.length === 0
  }

  const result = check(applyEdit(campaign, fault), 'cancel();').get('claimAndRefundExcludeEachOther')
  console.log(`${result?.padEnd(8)} claimAndRefundExcludeEachOther, for a faulty cancel that may follow a claim`)
  return isProved && result === 'refuted'
}
