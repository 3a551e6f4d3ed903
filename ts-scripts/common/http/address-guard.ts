import { BlockList, isIP } from 'node:net'

/** Says what is wrong with an IP address, such as "a loopback address", or nothing if it may be reached. */
export type AddressGuard = (address: string) => string | undefined

/** The first match names an address. They follow IANA's special-purpose registries, and add clouds' own services. */
const ranges: Record<string, string[]> = {
  'a cloud metadata address': ['169.254.169.254/32', '100.100.100.200/32', '168.63.129.16/32', 'fd00:ec2::254/128'],
  'a loopback address': ['127.0.0.0/8', '::1/128'],
  'an unspecified address': ['0.0.0.0/8', '::/128'],
  'a private address': ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '100.64.0.0/10', 'fc00::/7', 'fec0::/10'],
  'a link-local address': ['169.254.0.0/16', 'fe80::/10'],
  'a multicast address': ['224.0.0.0/4', 'ff00::/8'],
  'a reserved address': ['192.0.0.0/24', '198.18.0.0/15', '240.0.0.0/4', '::/96', '64:ff9b:1::/48', '2001::/32'],
}

let lists: [kind: string, list: BlockList][] | undefined

/** The guard for a URL from an untrusted source: it allows only public addresses. */
export const publicOnly: AddressGuard = (address) => {
  const bare = address.replace(/%.*/, '')
  const version = isIP(bare)
  if (version === 0) return 'not an IP address'
  lists ??= Object.entries(ranges).map(([kind, subnets]) => [kind, listOf(subnets)])
  return lists.find(([, list]) => list.check(bare, version === 4 ? 'ipv4' : 'ipv6'))?.[0]
}

function listOf(subnets: string[]): BlockList {
  const list = new BlockList()
  for (const subnet of subnets) {
    const [start = '', bits] = subnet.split('/')
    if (isIP(start) === 6) {
      list.addSubnet(start, Number(bits), 'ipv6')
      continue
    }
    // BlockList matches ::ffff:a.b.c.d itself. NAT64, SIIT and 6to4 also carry an IPv4 address inside an IPv6 one.
    const hex = Buffer.from(start.split('.').map(Number)).toString('hex')
    list.addSubnet(start, Number(bits), 'ipv4')
    list.addSubnet(`64:ff9b::${start}`, 96 + Number(bits), 'ipv6')
    list.addSubnet(`::ffff:0:${start}`, 96 + Number(bits), 'ipv6')
    list.addSubnet(`2002:${hex.slice(0, 4)}:${hex.slice(4)}::`, 16 + Number(bits), 'ipv6')
  }
  return list
}
