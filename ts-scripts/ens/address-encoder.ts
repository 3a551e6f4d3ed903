// The build bundles this file. As a dependency, the encoder would give users second copies of viem's @noble packages.
export { coinNameToTypeMap, getCoderByCoinType } from '@ensdomains/address-encoder'
export { createBech32Decoder } from '@ensdomains/address-encoder/utils'
