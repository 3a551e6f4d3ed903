import { expect, test } from 'vitest'
import { publicOnly } from './address-guard.js'

test.each([
  ['loopback', '127.0.0.1 127.255.255.255 ::1 ::ffff:127.0.0.1 ::ffff:7f00:1 64:ff9b::7f00:1 2002:7f00:1::'],
  [
    'private',
    '10.0.0.0 10.255.255.255 172.16.0.0 172.31.255.255 192.168.1.1 100.64.0.1 fc00::1 fdff::1 ::ffff:0:a00:1',
  ],
  ['link-local', '169.254.0.1 fe80::1 fe80::1%eth0 febf::1'],
  ['metadata', '169.254.169.254 ::ffff:a9fe:a9fe 100.100.100.200 168.63.129.16 fd00:ec2::254'],
  ['unspecified', '0.0.0.0 0.1.2.3 ::'],
  ['multicast', '224.0.0.1 239.255.255.255 ff02::1'],
  ['reserved', '255.255.255.255 192.0.0.192 198.18.0.1 ::7f00:1 2001::1'],
  ['not an IP', 'localhost 127.1'],
])('refuses what is %s', (kind, addresses) => {
  for (const address of addresses.split(' ')) expect(publicOnly(address), address).toContain(kind)
})

test('passes public addresses, up to the edge of each range', () => {
  const edges = '9.255.255.255 11.0.0.0 126.255.255.255 128.0.0.0 172.15.255.255 172.32.0.0 100.63.255.255 100.128.0.0'
  for (const address of `${edges} 2606:4700::1 2001:4860::1 ::ffff:8.8.8.8 64:ff9b::808:808`.split(' ')) {
    expect(publicOnly(address), address).toBeUndefined()
  }
})
