import type { TaskDefinition } from '../graph/task-builder.js'
import { any, max, mean, median, min, mode, sum } from './aggregates.js'
import { divide, lessthan, multiply } from './arithmetic.js'
import { bridge } from './bridge.js'
import { cborparse } from './cborparse.js'
import { ethabidecode, ethabidecodelog } from './ethabidecode.js'
import { ethabiencode, ethabiencode2 } from './ethabiencode.js'
import { estimategaslimit, ethcall } from './ethcall.js'
import { ethtx } from './ethtx.js'
import { http } from './http.js'
import { jsonparse } from './jsonparse.js'
import { base64decode, base64encode, hexdecode, hexencode, length, lowercase, uppercase } from './text.js'
import { conditional, fail, lookup, memo, merge } from './utility.js'

export const taskDefinitions: ReadonlyMap<string, TaskDefinition> = new Map(
  Object.entries({
    ...{ http, bridge, jsonparse, cborparse },
    ...{ multiply, divide, lessthan, mean, median, mode, sum, min, max, any },
    ...{ ethabiencode, ethabiencode2, ethabidecode, ethabidecodelog, ethcall, estimategaslimit, ethtx },
    ...{ conditional, lookup, fail, merge, memo },
    ...{ length, hexencode, hexdecode, base64encode, base64decode, lowercase, uppercase },
  }),
)
