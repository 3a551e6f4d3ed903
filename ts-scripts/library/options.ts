// Checks an object of options against its table.
import { invalidInput } from '../common/errors.js'
import { didYouMean } from '../common/suggest.js'
import { type Check, type Checks, isObject, type Place, refusal, type Table, wrongKind } from './check.js'
import { isResultField } from './results.js'

/**
 * Locations and callbacks. None limits a price or an amount, so every function accepts them,
 * and one object of them can serve a whole program.
 */
const sharedOptions = [
  'directory',
  'ensRegistry',
  'ensRoot',
  'universalResolver',
  'ccipRead',
  'privateGateways',
  'pollingInterval',
  'dataDir',
  'databaseUrl',
  'dashboardToken',
  'dashboardHosts',
  'logLevel',
  'confirm',
  'confirmPlan',
  'onSent',
  'onDeployed',
  'onCheckpoint',
  'onWarning',
  'onPreview',
  'onProgress',
  'onOutage',
  'onRecovery',
  'onLog',
  'onReady',
]

/** Flags of the command that are functions here. Leaving one of the first two out would really send. */
const flagAdvice = new Map([
  ['dryRun', ' To send nothing, make the call inside dryRun(client, { run }).'],
  [
    'safeBatch',
    ' Make the call inside dryRun(client, { from, safeBatch: true, run }), and give its plan to toSafeBatch.',
  ],
  ['verify', ' Call verifyContract after the deployment.'],
])

/**
 * Returns the object itself, or a copy if a check has normalized a value.
 * @param passing More keys to accept.
 */
export function checkOptions(
  given: Record<string, unknown>,
  table: Checks,
  place: Place,
  passing: readonly string[] = [],
): Record<string, unknown> {
  const names = Object.keys(table)
  const at = (key: string): Place => ({ ...place, path: place.path ? `${place.path}.${key}` : key })
  const missing = names.find((key) => table[key]?.isRequired && given[key] === undefined)

  for (const [key, value] of Object.entries(given)) {
    if (value === undefined || names.includes(key) || passing.includes(key)) continue
    // Inside `secondary`, another `ensRoot` than the call's own would be ignored.
    if (sharedOptions.includes(key) && value === place.parameters[key]) continue
    if (isResultField(given, key, { isWrite: place.isWrite, takesAddress: names.includes('address') })) continue

    const shown = /^[\w$ -]{1,30}$/.test(key) ? `"${at(key).path}"` : 'of that name (not shown, as it may be a secret)'
    const advice =
      (place.isWrite && flagAdvice.get(key)) ||
      didYouMean(key, names) ||
      (missing ? ` It needs "${at(missing).path}".` : ' Leave it out.')
    const owner = place.path ? `The options of "${place.path}"` : 'Its options'
    throw invalidInput(`${place.caller} has no option ${shown}.${advice} ${owner} are ${names.join(', ')}.`)
  }
  if (missing) throw refusal(at(missing), 'is missing, and has no default. Give it a value.')

  let checked = given
  for (const [key, check] of Object.entries(table)) {
    const value = given[key]
    const normalized = value === undefined ? value : check(value, at(key))
    if (normalized !== value) checked = { ...checked, [key]: normalized }
  }
  return checked
}

/** An option that is itself an object of options. */
export function objectOf<P>(table: Table<P>): Check<P> {
  return (value, place) => {
    if (!isObject(value)) throw wrongKind(place, `an object, { ${Object.keys(table).join(', ')} }`, value)
    return checkOptions(value, table as Checks, place)
  }
}
