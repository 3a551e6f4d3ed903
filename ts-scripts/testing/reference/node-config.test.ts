import { expect, test } from 'vitest'
import { nodeConfigSchema } from '../../node/config.js'
import { inputOf } from '../config-schemas.js'
import { keysTable } from './config-keys.js'
import { expectPage } from './page.js'

const INTRODUCTION = `# The node's config

A config file gives the [oracle node](running.md) more chains and keys, bridges and credentials. Start the node with
\`feedwright node --config FILE\`. It reads the file once, at its start.

\`\`\`toml
[[chain]]
id = 11155111
rpc_urls = ["\${RPC_URL}", "\${SPARE_RPC_URL}"]

[[key]]
keystore = "oracle.json"
password = "\${KEYSTORE_PASSWORD}"

[[bridge]]
name = "coins"
url = "http://127.0.0.1:8080"

[api]
token = "\${API_TOKEN}"
\`\`\`

- Every table is optional. A table in double brackets may be repeated.
- In any string, \`\${NAME}\` is replaced by that environment variable. Write \`$\${\` for a literal \`\${\`.
- A path is relative to the config file's folder.
- A duration is text with its unit, such as \`"30s"\`. It must be at least 10ms.
- A secret is a string that the node hides in its log and its store.

[Transactions](transactions.md), [health](health.md) and [requests](requests.md) explain the behaviour that the keys control.`

test("the reference lists every key of the node's config", async () => {
  const { properties = {} } = inputOf(nodeConfigSchema)
  const sections = Object.entries(properties).flatMap(([name, schema]) => {
    expect(schema.description, `Give ${name} a .describe()`).toBeTruthy()
    return [
      `## \`${schema.items ? `[[${name}]]` : `[${name}]`}\``,
      schema.description,
      keysTable(schema.items ?? schema),
    ]
  })
  await expectPage('docs/reference/node/config.md', [INTRODUCTION, ...sections])
})
