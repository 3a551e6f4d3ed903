// The keys of both configs, and the kinds of job and task that a spec may name.
import { rulesOf } from '../../monitor/config/source-config.js'
import { keysOf } from '../../monitor/rules/settings.js'
import { sourceKinds } from '../../monitor/sources/kinds.js'
import type { SourceKind } from '../../monitor/sources/source.js'
import { nodeConfigSchema } from '../../node/config.js'
import { jobTypes } from '../../pipeline/spec/job-types.js'
import { taskDefinitions } from '../../pipeline/tasks/definitions.js'
import { choicesOf, formsOf, inputOf, type JsonSchema, monitorInput } from '../config-schemas.js'
import { atLeast, atMost, type Term } from './terms.js'

export async function describeSettings(): Promise<Term[]> {
  return [
    ...describeSchema('node config: it', inputOf(nodeConfigSchema)),
    ...describeSchema('monitor config: it', await monitorInput()),
    ...(
      await Promise.all(
        Object.entries(sourceKinds).map(async ([name, load]) => describeRules(name, (await load()).kind)),
      )
    ).flat(),
    atLeast('job spec: types', Object.keys(jobTypes)),
    atLeast('job spec: tasks', taskDefinitions.keys()),
  ]
}

function describeRules(name: string, kind: SourceKind): Term[] {
  return Object.entries(rulesOf(kind)).map(([rule, shape]) =>
    atLeast(`source ${name}: rule ${rule}`, Object.keys(keysOf(shape))),
  )
}

function describeSchema(path: string, schema: JsonSchema): Term[] {
  const forms = formsOf(schema)
  const takes = forms.flatMap((form) => choicesOf(form) ?? form.type ?? [])
  return [
    ...(takes.length > 0 ? [atLeast(path, takes)] : []),
    ...forms.flatMap(({ items, prefixItems = [], properties, required = [] }) => [
      ...(items ? describeSchema(`${path}[]`, items) : []),
      ...prefixItems.flatMap((table) =>
        describeSchema(`${path.split('.').at(-1)} ${table.properties?.kind?.const}: it`, table),
      ),
      ...(properties ? [atLeast(`${path} keys`, Object.keys(properties)), atMost(`${path} needs`, required)] : []),
      ...Object.entries(properties ?? {}).flatMap(([key, inner]) => describeSchema(`${path}.${key}`, inner)),
    ]),
  ]
}
