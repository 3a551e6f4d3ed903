import { expect, test } from 'vitest'
import { csvText } from './csv.js'

test.each([
  ['ETH / USD', 'ETH / USD'],
  ['=1+1', "'=1+1"],
  ['  @SUM(A1)', "'  @SUM(A1)"],
  ['-2', "'-2"],
  ['＋2', "'＋2"],
  ['a;=1', `"a;'=1"`],
  ['a,"b"', '"a,""b"""'],
  ['\t=1\r\n', '\\u0009=1\\u000d\\u000a'],
])('%j is escaped for a spreadsheet', (text, field) => expect(csvText(text)).toBe(field))
