import type { Address, Client } from 'viem'
import { FeedwrightError } from '../../common/errors.js'
import { printable } from '../../common/text.js'
import { describeError, nodeErrorIn } from '../rpc/rpc-error.js'
import { codeSizeProbe } from './account-probes.js'
import { NOT_SIMULATED } from './hooks.js'
import { simulateCall } from './simulate-call.js'
import { simulateV1 } from './simulate-v1.js'
import type { CallResult, Probe, Sequence, Simulator } from './simulation.js'

export type Simulators = {
  /**
   * Uses the first way that the node supports, and throws `not-simulated` if there is none.
   * @param exactly Only eth_simulateV1 will do.
   */
  run(sequence: Sequence, probe: Probe, exactly?: boolean): Promise<CallResult>
}

export function createSimulators(client: Client): Simulators {
  const ways = [
    { name: 'eth_simulateV1', simulate: checkingAddresses(simulateV1(client)), refusal: '' },
    { name: 'eth_call with state overrides', simulate: checkingAddresses(simulateCall(client)), refusal: '' },
  ]
  return {
    async run(sequence, probe, exactly) {
      const allowed = exactly ? ways.slice(0, 1) : ways
      for (const way of allowed.filter(({ refusal }) => !refusal)) {
        try {
          return await way.simulate(sequence, probe)
        } catch (error) {
          // Providers refuse a method in every form, with HTTP errors too, so no failure is taken for a verdict.
          const reason = describeError(error).replace(
            nodeErrorIn(error) ? /^the RPC node refused the request: / : '',
            '',
          )
          way.refusal = printable(reason).replace(/\.$/, '') || 'refused'
        }
      }
      const reasons = allowed.map(({ name, refusal }) => `${name}: ${refusal}`).join('; ')
      throw new FeedwrightError(NOT_SIMULATED, `the RPC node cannot simulate on top of a transaction (${reasons}).`)
    },
  }
}

/** A chain may derive addresses in its own way. A call to a predicted address without code would then always succeed. */
function checkingAddresses(simulate: Simulator): Simulator {
  const found = new Set<Address>()
  return async (sequence, probe) => {
    for (const { creates } of sequence.transactions) {
      if (!creates || found.has(creates)) continue
      const { data } = await simulate(sequence, codeSizeProbe(creates))
      if (!/[1-9a-f]/i.test(data)) throw new Error(`it does not put the new contract at ${creates}`)
      found.add(creates)
    }
    return simulate(sequence, probe)
  }
}
