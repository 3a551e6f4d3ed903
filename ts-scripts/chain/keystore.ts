// The build bundles this file. viem pins its own version of ox, so a dependency on ox would give users a second copy.
export { decrypt, type Keystore, toKeyAsync } from 'ox/Keystore'
