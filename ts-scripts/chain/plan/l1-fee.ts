import { type Client, parseAbi, serializeTransaction, type TransactionSerializable } from 'viem'
import { batchRead, read } from '../batch-read.js'

/** Every OP Stack chain has its GasPriceOracle here. */
const GAS_PRICE_ORACLE = '0x420000000000000000000000000000000000000F'

/** What an OP Stack chain charges for a transaction's data, beyond its gas. Undefined on other chains. */
export async function readL1Fee(client: Client, transaction: TransactionSerializable): Promise<bigint | undefined> {
  const abi = parseAbi(['function getL1Fee(bytes unsignedTransaction) view returns (uint256)'])
  const [fee] = await batchRead(client, [read(GAS_PRICE_ORACLE, abi, 'getL1Fee', [serializeTransaction(transaction)])])
  return fee.value
}
