// What real clients and providers answer. The words are the source's; hashes and figures are samples. Where a source
// gives words alone, the code is the one that the sender gives to such errors.
import { clientReplies } from './provider-replies/clients.js'
import { hostedReplies } from './provider-replies/hosted.js'
import type { ProviderReply } from './provider-replies/rows.js'

export type { ProviderReply, ReplyKind, ReplySender, RpcError } from './provider-replies/rows.js'

export const providerReplies: ProviderReply[] = [...clientReplies, ...hostedReplies]
