// What real clients and providers answer. The messages are quoted; hashes and figures are samples. Where a source
// gives only a message, the code is the one that the sender gives to such errors.
import { clientReplies } from './provider-replies/clients.js'
import { hostedReplies } from './provider-replies/hosted.js'
import type { ProviderReply } from './provider-replies/rows.js'

export type { ProviderReply, ReplyKind, ReplySender, RpcError } from './provider-replies/rows.js'

export const providerReplies: ProviderReply[] = [...clientReplies, ...hostedReplies]
