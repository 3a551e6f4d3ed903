import { type Address, getAddress, type Hex, isAddress, type LocalAccount } from 'viem'
import { privateKeyToAccount } from 'viem/accounts'
import { FeedwrightError, invalidInput } from '../common/errors.js'
import { readTextFile } from '../common/read-text-file.js'
import { keepSecret } from '../common/secrets.js'
import { decrypt, type Keystore, toKeyAsync } from './keystore.js'

const MAX_KEY_FILE_BYTES = 65_536

/** @param source Names where the key came from, such as "PRIVATE_KEY". The key itself is never shown. */
export function accountFromKey(typed: string, source: string): LocalAccount {
  const digits = typed.trim().replace(/^0x/i, '')
  keepSecret(digits)
  try {
    if (digits.length !== 64) throw new RangeError()
    return privateKeyToAccount(`0x${digits}`)
  } catch {
    throw invalidInput(`${source} is not a private key. A key is 64 hex digits, with or without 0x.`)
  }
}

/** Reads a password as `cast` does: the file's text, without the white space at its end. */
export async function readPasswordFile(path: string): Promise<string> {
  return (await readTextFile(path, MAX_KEY_FILE_BYTES)).trimEnd()
}

/** Opens a version 3 keystore, as `cast wallet` and geth write them. The password is asked for once the file is read. */
export async function accountFromKeystore(path: string, getPassword: () => Promise<string>): Promise<LocalAccount> {
  const keystore = parseKeystore(await readTextFile(path, MAX_KEY_FILE_BYTES), path)
  const password = await getPassword()
  keepSecret(password)

  const derivedKey = await toKeyAsync(keystore, { password }).catch(() => {
    throw new FeedwrightError('bad-keystore', `${path} is damaged: its key derivation settings cannot be used.`)
  })
  let key: Hex
  try {
    key = decrypt(keystore, derivedKey)
  } catch {
    throw new FeedwrightError('wrong-password', `the password does not open ${path}.`)
  }
  return accountFromKey(key, `the content of ${path}`)
}

/** The address that a keystore names without its password. geth writes one, and `cast wallet` does not. */
export async function addressOfKeystore(path: string): Promise<Address | undefined> {
  const { address } = parseKeystore(await readTextFile(path, MAX_KEY_FILE_BYTES), path) as { address?: unknown }
  const text = `0x${String(address).replace(/^0x/, '')}`
  return isAddress(text, { strict: false }) ? getAddress(text) : undefined
}

function parseKeystore(text: string, path: string): Keystore {
  try {
    const file = JSON.parse(text.trim())
    // ethers and MyEtherWallet write "Crypto".
    const crypto = file.crypto ?? file.Crypto
    if (crypto.cipher === 'aes-128-ctr' && crypto.kdfparams && crypto.cipherparams) return { ...file, crypto }
  } catch {
    // The parser's message quotes the file, which may hold a bare key.
  }
  throw new FeedwrightError('bad-keystore', `${path} is not an encrypted keystore. "cast wallet import" makes one.`)
}
