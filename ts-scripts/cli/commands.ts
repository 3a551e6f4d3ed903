import type { Command } from 'commander'

type Entry = { name: string; summary: string; load(): Promise<{ define(command: Command): void }> }

export const commands: Entry[] = [
  { name: 'dev', summary: 'run the whole stack on a local chain', load: () => import('./commands/dev.js') },
  {
    name: 'init',
    summary: 'write a job spec and a monitor config to start from',
    load: () => import('./commands/init.js'),
  },
  { name: 'price', summary: 'read feeds and judge their prices', load: () => import('./commands/price.js') },
  { name: 'feeds', summary: "list or search Chainlink's feeds", load: () => import('./commands/feeds.js') },
  { name: 'history', summary: "read a feed's past prices", load: () => import('./commands/history.js') },
  { name: 'watch', summary: 'stream new answers and changes', load: () => import('./commands/watch.js') },
  { name: 'doctor', summary: 'check a feed before you build on it', load: () => import('./commands/doctor.js') },
  { name: 'deploy', summary: 'deploy a contract', load: () => import('./commands/deploy.js') },
  { name: 'feed', summary: 'publish and manage a feed of your own', load: () => import('./commands/feed.js') },
  { name: 'fundme', summary: 'look at, fund or empty a FundMe', load: () => import('./commands/fundme.js') },
  { name: 'ens', summary: 'read and manage ENS names', load: () => import('./commands/ens.js') },
  { name: 'node', summary: 'run a folder of job specs as an oracle node', load: () => import('./commands/node.js') },
  { name: 'job', summary: 'check or try a Chainlink job spec', load: () => import('./commands/job.js') },
  {
    name: 'monitor',
    summary: 'watch feeds, nodes and hosts, and send alerts',
    load: () => import('./commands/monitor.js'),
  },
]
