import { createPublicKey } from 'node:crypto';
import { isIP } from 'node:net';
import { generate } from 'selfsigned';

export interface KeyPair {
  key: string;
  cert: string;
}

const DAY_MS = 86_400_000;

interface Validity {
  /** Days from now; negative is the past. */
  fromDays?: number;
  toDays?: number;
}

function common({ fromDays = -1, toDays = 30 }: Validity) {
  return {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() + fromDays * DAY_MS),
    notAfterDate: new Date(Date.now() + toDays * DAY_MS),
  } as const;
}

/** Made anew each time, so that no private key is ever stored. With `sameKeyAs`, it is that authority cross-signed. */
export async function createAuthority(name: string, signer?: KeyPair, sameKeyAs?: KeyPair): Promise<KeyPair> {
  const keyPair = sameKeyAs && {
    privateKey: sameKeyAs.key,
    publicKey: createPublicKey(sameKeyAs.key).export({ type: 'spki', format: 'pem' }).toString(),
  };
  const { private: key, cert } = await generate([{ name: 'commonName', value: name }], {
    ...common({ fromDays: -3650, toDays: 3650 }),
    ...(signer && { ca: signer }),
    ...(keyPair && { keyPair }),
    extensions: [
      { name: 'basicConstraints', cA: true, critical: true },
      { name: 'keyUsage', keyCertSign: true, critical: true },
    ],
  });
  return { key, cert };
}

export async function issueCertificate(
  authority: KeyPair,
  names: string[],
  validity: Validity = {},
): Promise<KeyPair> {
  const altNames = names.map((name) =>
    isIP(name) ? ({ type: 7, ip: name } as const) : ({ type: 2, value: name } as const),
  );
  const { private: key, cert } = await generate([{ name: 'commonName', value: names[0] ?? '' }], {
    ...common(validity),
    ca: authority,
    extensions: [{ name: 'subjectAltName', altNames }],
  });
  return { key, cert };
}
