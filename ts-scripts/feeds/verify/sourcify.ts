// Sourcify's API v2. It reads the constructor arguments from the chain itself, and takes no key.
import { jsonRequest } from '../../common/http/json-request.js'
import { asObject, isJobId, type Json, jsonApi, quoted } from './json-api.js'
import { pageAt } from './urls.js'
import type { Answer, Endpoint, Setback, SourceMatch, Verifier } from './verifier.js'

const SOURCIFY_URL = 'https://sourcify.dev/server'
const SOURCIFY_PAGES = 'https://repo.sourcify.dev'

const NOT_SEEN = 'Its node may not have the contract yet.'

/** By `customCode`. Any other error is a failure. */
const meanings = new Map<unknown, [kind: Setback['kind'], advice?: string]>([
  ['unsupported_chain', ['refused', 'Try another verifier.']],
  ['route_not_found', ['failed', "Check the verifier's URL."]],
  ['job_not_found', ['retry']],
  ['contract_not_deployed', ['resubmit', NOT_SEEN]],
  ['cannot_fetch_bytecode', ['resubmit', NOT_SEEN]],
  ['internal_error', ['resubmit']],
  ['compiler_error', ['failed', 'It may lack this compiler, so try another verifier.']],
])

const matches = new Map<unknown, SourceMatch>([
  ['exact_match', 'exact'],
  ['match', 'partial'],
])

export function sourcify({ chainId, url: given }: Endpoint): Verifier {
  const url = new URL(given ?? SOURCIFY_URL)
  const folder = url.pathname.replace(/(\/v2)?\/*$/, '')
  const api = jsonApi('Sourcify', (json) =>
    ['customCode', 'verificationId', 'isJobCompleted', 'match'].some((key) => key in json),
  )

  async function call(path: string, signal: AbortSignal, body: object | undefined, read: (json: Json) => Answer) {
    const target = Object.assign(new URL(url), { pathname: `${folder}/v2/${path}` })
    const reply = await api({ url: target.href, ...jsonRequest(body), signal })
    if (reply.kind !== 'reply') return reply
    return 'customCode' in reply.json ? answerToError(reply.json) : read(reply.json)
  }

  return {
    name: 'sourcify',
    title: 'Sourcify',

    lookUp: (address, signal) =>
      call(`contract/${chainId}/${address}`, signal, undefined, ({ match }) =>
        // A partial match can be replaced by an exact one.
        match === 'exact_match' ? { kind: 'already-verified', match: 'exact' } : { kind: 'not-verified' },
      ),

    submit({ address, identifier, compiler, input, transactionHash }, signal) {
      const body = {
        stdJsonInput: input,
        compilerVersion: compiler,
        contractIdentifier: identifier,
        creationTransactionHash: transactionHash,
      }
      return call(`verify/${chainId}/${address}`, signal, body, ({ verificationId }) =>
        isJobId(verificationId)
          ? { kind: 'queued', jobId: verificationId }
          : { kind: 'retry', reason: 'Sourcify gave no id of a job.', isLost: true },
      )
    },

    poll: (jobId, signal) =>
      call(`verify/${jobId}`, signal, undefined, (job) => {
        if (!job.isJobCompleted) return { kind: 'retry', reason: "Sourcify's job is still running." }
        const [error, match] = [asObject(job.error), matches.get(asObject(job.contract)?.match)]
        if (error) return answerToError(error)
        return match ? { kind: 'verified', match } : { kind: 'failed', reason: "Sourcify's job ended with no match." }
      }),

    pageOf: async (address) =>
      url.origin === new URL(SOURCIFY_URL).origin
        ? `${SOURCIFY_PAGES}/${chainId}/${address}`
        : pageAt(url, folder, `/v2/contract/${chainId}/${address}`),
  }
}

function answerToError({ customCode, message }: Json): Answer {
  if (customCode === 'already_verified') return { kind: 'already-verified' }
  const [kind = 'failed', advice] = meanings.get(customCode) ?? []
  return { kind, reason: `Sourcify says ${quoted(String(message ?? customCode))}.${advice ? ` ${advice}` : ''}` }
}
