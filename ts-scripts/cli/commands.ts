import type { Command } from 'commander'

export type CommandEntry = {
  name: string
  summary: string
  /** An example is what follows `feedwright`. It appears in the help of the command or subcommand that it runs. */
  load(): Promise<{ define(command: Command): void; examples: string[] }>
}

/** The commands under their headings in `--help`. */
export const commandGroups: Record<string, CommandEntry[]> = {
  'Deploy and manage contracts': [
    { name: 'deploy', summary: 'deploy a contract', load: () => import('./commands/deploy.js') },
    { name: 'fundme', summary: 'inspect, fund or withdraw from a FundMe', load: () => import('./commands/fundme.js') },
    {
      name: 'campaign',
      summary: 'fund a campaign, claim it or take a refund',
      load: () => import('./commands/campaign.js'),
    },
    { name: 'feed', summary: 'create and manage a feed of your own', load: () => import('./commands/feed.js') },
    {
      name: 'inspect',
      summary: 'check that a contract is ours, and show its settings',
      load: () => import('./commands/inspect.js'),
    },
    { name: 'owner', summary: 'hand a contract to another owner', load: () => import('./commands/owner.js') },
    {
      name: 'verify',
      summary: "publish a contract's source on a block explorer",
      load: () => import('./commands/verify.js'),
    },
    {
      name: 'deployments',
      summary: 'list, import and label recorded deployments',
      load: () => import('./commands/deployments.js'),
    },
    { name: 'ens', summary: 'read and manage ENS names', load: () => import('./commands/ens.js') },
  ],
  'Read prices': [
    { name: 'price', summary: 'read prices and check that they are safe', load: () => import('./commands/price.js') },
    { name: 'feeds', summary: "list or search Chainlink's feeds", load: () => import('./commands/feeds.js') },
    { name: 'history', summary: "read a feed's past prices", load: () => import('./commands/history.js') },
    { name: 'watch', summary: 'stream new prices and feed changes', load: () => import('./commands/watch.js') },
    { name: 'doctor', summary: 'check a feed before you build on it', load: () => import('./commands/doctor.js') },
  ],
  'Run an oracle node or a monitor': [
    { name: 'node', summary: 'run a folder of job specs as an oracle node', load: () => import('./commands/node.js') },
    { name: 'job', summary: 'check or try a job spec, or list past runs', load: () => import('./commands/job.js') },
    {
      name: 'monitor',
      summary: 'watch feeds, nodes and hosts, and send alerts',
      load: () => import('./commands/monitor.js'),
    },
  ],
  'Try it locally': [
    { name: 'dev', summary: 'run the whole stack on a local chain', load: () => import('./commands/dev.js') },
    { name: 'init', summary: 'write a starter job spec and monitor config', load: () => import('./commands/init.js') },
  ],
}

export const commands: CommandEntry[] = Object.values(commandGroups).flat()
