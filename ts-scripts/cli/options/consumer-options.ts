import type { Command } from 'commander'
import { withDeployOptions } from '../run-deploy.js'
import { withLookupOptions, withSequencerOptions } from './chain-options.js'
import * as parse from './parsers.js'

/** The options that follow `--feed` in a command that deploys a consumer. */
export function withLimitOptions(command: Command): Command {
  command
    .option('--max-age <duration>', "refuse older prices (default: the feed's heartbeat plus a margin)", parse.seconds)
    .option('--min-price <amount>', "refuse prices at or below this; 0 for none (default: the aggregator's own bound)")
    .option('--max-price <amount>', "refuse prices at or above this; 0 for none (default: the aggregator's own bound)")
  return withDeployOptions(withSequencerOptions(withLookupOptions(command)))
}
