// Wraps a function so that it checks its arguments first, since tsx and plain JavaScript check no types. It then gets a
// client that retries and stays on one chain, and a journal if it writes.
import type { Client } from 'viem'
import { resilientClient } from '../chain/rpc/provider.js'
import { pinChain } from '../chain/wallet.js'
import { resumable } from '../chain/write/resumable.js'
import { withWalletAccount } from '../chain/write/wallet-signer.js'
import { invalidInput } from '../common/errors.js'
import { runChecked } from '../feeds/settings/strict.js'
import { type Check, type Checks, isObject, kindOf, type Place, type Table } from './check.js'
import { checkOptions } from './options.js'
import { isAccount, isClient } from './values.js'

type Rules<P> = {
  /** Options that are wrong only together. It returns the error message, if there is one. */
  together?(parameters: P): string | false | undefined
  /** The options of a related function, whose whole parameters object this one may be given. */
  passing?: readonly string[]
}

type Signature = Rules<never> & {
  name: string
  client: 'required' | 'optional' | 'none'
  /** A function, so that a bundler can drop the tables of what a program does not call. */
  table(): unknown
}

type ChainFunction<Result> = (client: Client, parameters: never) => Result
type ParametersOf<F extends (...args: never[]) => unknown, I extends number> = NonNullable<Parameters<F>[I]>

/** For `action(client, parameters)` that sends no transaction. */
export function checked<F extends ChainFunction<Promise<unknown>>>(
  name: string,
  action: F,
  table: () => Table<ParametersOf<F, 1>>,
  rules?: Rules<ParametersOf<F, 1>> & { client?: 'optional' },
): F {
  return checkedPromise(action, { name, table, client: 'required', ...rules })
}

/** For `action(client, parameters)` that sends transactions. */
export function checkedWrite<F extends ChainFunction<Promise<unknown>>>(
  name: string,
  action: F,
  table: () => Table<ParametersOf<F, 1>>,
  rules?: Rules<ParametersOf<F, 1>>,
): F {
  const run = async (client: Client, parameters: never): Promise<unknown> =>
    resumable(await withWalletAccount(client), name, parameters, (journaled) =>
      runChecked(journaled, parameters, action),
    )
  return checkedPromise(run as F, { name, table, client: 'required', ...rules })
}

/** For `action(parameters)`. */
export function checkedWithoutClient<F extends (parameters: never) => Promise<unknown>>(
  name: string,
  action: F,
  table: () => Table<ParametersOf<F, 0>>,
  rules?: Rules<ParametersOf<F, 0>>,
): F {
  return checkedPromise(action, { name, table, client: 'none', ...rules })
}

/** For an async generator, which throws at its first step. */
export function checkedIterator<F extends ChainFunction<AsyncGenerator<unknown, void>>>(
  name: string,
  action: F,
  table: () => Table<ParametersOf<F, 1>>,
): F {
  return named(name, async function* (...args: unknown[]) {
    yield* action(...((await checkArguments({ name, table, client: 'required' }, args)) as [Client, never]))
  })
}

/** For `action(value)`, which is not async. */
export function checkedValue<F extends (value: never) => unknown>(
  name: string,
  action: F,
  path: string,
  check: Check,
): F {
  return named(name, (value: unknown, ...rest: unknown[]) => {
    refuseFurther(rest, `${name}(${path})`)
    return action(check(value, { caller: name, path, parameters: {}, isWrite: false }) as never)
  })
}

function checkedPromise<F extends (...args: never[]) => Promise<unknown>>(action: F, signature: Signature): F {
  return named(signature.name, async (...args: unknown[]) =>
    action(...((await checkArguments(signature, args)) as never[])),
  )
}

function named<F>(name: string, wrapper: (...args: never[]) => unknown): F {
  return Object.defineProperty(wrapper, 'name', { value: name }) as F
}

async function checkArguments(signature: Signature, args: unknown[]): Promise<unknown[]> {
  const { name, client, together, passing } = signature
  const table = signature.table() as Checks
  const needed = Object.keys(table).filter((key) => table[key]?.isRequired)
  const usage = `${name}(${client === 'none' ? '' : 'client, '}{ ${[...needed, '...'].join(', ')} })`

  const leading = client === 'none' ? [] : [args[0]]
  const [given = needed.length === 0 ? {} : undefined, ...rest] = args.slice(leading.length)
  if (client === 'none' && args.some(isClient)) throw invalidInput(`${name} takes no client argument. Call ${usage}.`)
  if (client === 'required' || (client === 'optional' && args[0] !== undefined)) checkClient(name, args, usage)
  if (!isObject(given) || isClient(given)) {
    const kind = isClient(given) ? 'a client' : kindOf(given)
    throw invalidInput(`${name}: the parameters must be an object, not ${kind}. Call ${usage}.`)
  }
  refuseFurther(rest, usage)

  const place: Place = { caller: name, path: '', parameters: given, isWrite: 'confirm' in table }
  const parameters = checkOptions(given, table, place, passing)
  const problem = together?.(parameters as never)
  if (problem) throw invalidInput(`${name}: ${problem}`)
  return [...(await Promise.all(leading.map(prepareClient))), parameters]
}

async function prepareClient(given: unknown): Promise<unknown> {
  return isClient(given) ? resilientClient(await pinChain(given)) : given
}

function checkClient(name: string, [client, second]: unknown[], usage: string): void {
  if (!isClient(client)) {
    if (isClient(second)) throw invalidInput(`${name}: the client comes first. Call ${usage}.`)
    throw invalidInput(
      `${name}: the first argument must be a viem client, not ${isObject(client) ? 'another object' : kindOf(client)}. ` +
        `Make one with createPublicClient or createWalletClient, and call ${usage}.`,
    )
  }
  if (client.account && !isAccount(client.account)) {
    throw invalidInput(`${name}: the client's "account" is no address or account. For a key, use privateKeyToAccount.`)
  }
}

/** Options in a further argument would be ignored. The index and the list that `map` adds are not options. */
function refuseFurther(rest: unknown[], usage: string): void {
  const isFromMap = typeof rest[0] === 'number' && Array.isArray(rest[1])
  if (isFromMap || rest.every((value) => value === undefined)) return
  throw invalidInput(`${usage} takes no further argument, and would ignore it.`)
}
