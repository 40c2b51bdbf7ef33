import { refusal } from './answers.js';
import { createAuthority, issueCertificate } from './certificates.js';
import { STAGE_HOST, type Stage } from './stage.js';

export interface DemoFault {
  story: string;
  begin(): void;
  end(): void;
}

export async function demoFaults({ api, dns, certificate }: Stage): Promise<DemoFault[]> {
  const forged = await issueCertificate(await createAuthority('Example Web Filter'), [STAGE_HOST]);
  return [
    {
      story: "The host's DNS resolver breaks",
      begin: () => Object.assign(dns, { behaviour: 'servfail' }),
      end: () => Object.assign(dns, { behaviour: 'ok' }),
    },
    {
      story: 'A web filter starts to intercept TLS',
      begin: () => api.useCertificate(forged),
      end: () => api.useCertificate(certificate),
    },
    {
      story: "Telegram's core fails, while getMe still works",
      begin() {
        api.intercept = ({ method }) =>
          method === 'getMyCommands' ? refusal(502, 'Bad Gateway') : undefined;
      },
      end() {
        api.intercept = () => undefined;
      },
    },
  ];
}
