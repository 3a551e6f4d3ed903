// Etherscan's `module=contract` API, which Blockscout and other explorers copy.
import { type Address, isHash, isHex } from 'viem'
import { jsonRequest } from '../../common/http/json-request.js'
import { asObject, isJobId, type Json, jsonApi, quoted } from './json-api.js'
import type { Answer, Setback, Verifier } from './verifier.js'

type Result = { kind: 'result'; isOk: boolean; result: unknown; text: string }
type Meaning = [pattern: RegExp, kind: Setback['kind'], advice?: string]

const OTHER_VERIFIER = 'Sourcify covers most chains, and needs no key.'

/** Nearly every reply has the status 200, and only its text tells what happened. The first row that matches counts. */
const meanings: Meaning[] = [
  // The compiler's own message can hold any of the words below.
  [/compilation error/i, 'failed'],
  [/daily .*limit|free api limit/i, 'refused', `Try again when the limit resets. ${OTHER_VERIFIER}`],
  [/rate limit|too many|server too busy|query timeout/i, 'retry'],
  [/(invalid|missing|wrong).* api ?key/i, 'refused', 'Check the API key.'],
  [/not supported for this chain|upgrade your api plan|unsupported chainid/i, 'refused', OTHER_VERIFIER],
  [/deprecated v1 endpoint/i, 'refused', "Leave out the verifier's URL: the default serves all of Etherscan's chains."],
  [/pending in queue|in progress|unknown uid|unable to locate guid/i, 'retry'],
  [/unable to locate contractcode|not a smart.contract/i, 'resubmit', 'It may not have indexed the contract yet.'],
  [/temporary error/i, 'resubmit'],
  [/not supported solc version/i, 'failed', 'It lacks this compiler, so try another verifier.'],
  [/^fail|unable to verify|does not match|constructor argument/i, 'failed'],
]

const ALREADY_VERIFIED = /already verified/i
/** Etherscan shows the source of another address with the same code, and then takes no other. */
const SIMILAR_MATCH = /already similar match/i

/** @param url The API's URL, with the query that every request carries. */
export function etherscanApi(title: string, url: URL): Omit<Verifier, 'name' | 'pageOf'> {
  const api = jsonApi(title, (json) => 'result' in json && ('status' in json || 'message' in json))

  async function call(query: Record<string, string>, signal: AbortSignal, form?: URLSearchParams) {
    const target = new URL(url)
    for (const [name, value] of Object.entries({ module: 'contract', ...query })) target.searchParams.set(name, value)
    const request = jsonRequest()
    const post = form && {
      method: 'POST',
      headers: { ...request.headers, 'content-type': 'application/x-www-form-urlencoded' },
      body: form.toString(),
    }
    const reply = await api({ url: target.href, ...request, ...post, signal })
    return reply.kind === 'reply' ? resultOf(reply.json) : reply
  }

  function setbackOf({ text }: Result, otherwise: Setback['kind']): Setback {
    const [, kind = otherwise, advice] = meanings.find(([pattern]) => pattern.test(text)) ?? []
    return { kind, reason: `${title} says ${quoted(text)}.${advice ? ` ${advice}` : ''}` }
  }

  function answerOf(reply: Result, otherwise: Setback['kind']): Answer {
    if (ALREADY_VERIFIED.test(reply.text)) return { kind: 'already-verified' }
    if (SIMILAR_MATCH.test(reply.text)) return { kind: 'already-verified', match: 'partial' }
    return setbackOf(reply, otherwise)
  }

  async function firstRow(
    query: Record<string, string>,
    signal: AbortSignal,
  ): Promise<{ kind: 'row'; row: Json } | Setback> {
    const reply = await call(query, signal)
    if (reply.kind !== 'result') return reply
    if (!Array.isArray(reply.result)) return setbackOf(reply, 'failed')
    return { kind: 'row', row: asObject(reply.result[0]) ?? {} }
  }

  return {
    title,

    async lookUp(address: Address, signal) {
      const reply = await firstRow({ action: 'getsourcecode', address }, signal)
      if (reply.kind !== 'row') return reply
      return { kind: reply.row.SourceCode && !reply.row.SimilarMatch ? 'already-verified' : 'not-verified' }
    },

    async creationOf(address, signal) {
      const reply = await firstRow({ action: 'getcontractcreation', contractaddresses: address }, signal)
      if (reply.kind !== 'row') return reply
      const [hash, code] = [String(reply.row.txHash), reply.row.creationBytecode]
      return { kind: 'found', hash: isHash(hash) ? hash : undefined, code: isHex(code) ? code : undefined }
    },

    async submit({ address, identifier, compiler, input, constructorArguments = '0x' }, signal) {
      const form = new URLSearchParams({
        contractaddress: address,
        codeformat: 'solidity-standard-json-input',
        contractname: identifier,
        compilerversion: `v${compiler}`,
        // The first spelling was Etherscan's own for years, and some explorers know only one of the two.
        constructorArguements: constructorArguments.slice(2),
        constructorArguments: constructorArguments.slice(2),
        sourceCode: JSON.stringify(input),
      })
      const reply = await call({ action: 'verifysourcecode' }, signal, form)
      if (reply.kind !== 'result') return reply
      return reply.isOk && isJobId(reply.result) ? { kind: 'queued', jobId: reply.result } : answerOf(reply, 'failed')
    },

    async poll(guid, signal) {
      const reply = await call({ action: 'checkverifystatus', guid }, signal)
      if (reply.kind !== 'result') return reply
      // Blockscout's status is "1" for a pending or failed job too. A text that we do not know is no verdict.
      return /^pass - verified/i.test(reply.text) ? { kind: 'verified' } : answerOf(reply, 'refused')
    },
  }
}

/** Blockscout gives some errors in `message`, with a `result` of null. */
function resultOf({ status, message, result }: Json): Result {
  const text = String(typeof result === 'string' && result !== '' ? result : (message ?? ''))
  return { kind: 'result', isOk: String(status) === '1', result, text }
}
