import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BotApiStandIn } from './bot-api.js';
import { createAuthority, issueCertificate } from './certificates.js';
import { DnsStandIn } from './dns-server.js';

export const STAGE_HOST = 'botapi.netdiag.test';
export const STAGE_TOKEN = '7000000001:stand-in-token-for-netdiag-loopback-00';
export const STAGE_CHAT = '424242';

export type Stage = Awaited<ReturnType<typeof buildStage>>;

/** A small internet on loopback: the Bot API, a control site and two resolvers, with a config that names only them. */
export async function buildStage(folder: string) {
  const authority = await createAuthority('netdiag stand-in root');
  const certificate = await issueCertificate(authority, [STAGE_HOST, 'localhost', '127.0.0.1']);
  const caFile = join(folder, 'stand-in-root.pem');
  writeFileSync(caFile, authority.cert);

  const api = await new BotApiStandIn(certificate).listen();
  const control = await new BotApiStandIn(certificate).listen();
  const dns = await new DnsStandIn().listen();
  const publicDns = await new DnsStandIn().listen();
  for (const resolver of [dns, publicDns]) resolver.zone.set(STAGE_HOST, ['127.0.0.1']);

  return {
    authority,
    certificate,
    api,
    bot: api.addBot(STAGE_TOKEN, [STAGE_CHAT]),
    control,
    dns,
    publicDns,
    config: {
      telegram: { bot_token: STAGE_TOKEN, personal_chat_id: STAGE_CHAT },
      network: {
        telegram_api_host: STAGE_HOST,
        api_port: api.port,
        ca_file: caFile,
        dns_servers: [dns.address],
        public_dns_resolvers: [publicDns.address],
        control_urls: [`https://127.0.0.1:${control.port}/`],
      },
    },
    async close(): Promise<void> {
      dns.close();
      publicDns.close();
      await Promise.all([api.close(), control.close()]);
    },
  };
}
