import { createAuthority, issueCertificate } from '../../src/demo/certificates.js';

/**
 * An authority of the shape that Telegram's and Google's have. A server sends its leaf, an intermediate, and the
 * root as cross-signed by an older one. The client has the root, and lacks the older one.
 */
export async function createPublicAuthority(name) {
  const root = await createAuthority(`${name} Root`);
  const crossSigned = await createAuthority(`${name} Root`, await createAuthority(`${name} Old Root`), root);
  const intermediate = await createAuthority(`${name} Intermediate`, root);
  return {
    root: root.cert,
    async issue(names, validity = {}) {
      const { key, cert } = await issueCertificate(intermediate, names, validity);
      return { key, cert: [cert, intermediate.cert, crossSigned.cert].join('\n') };
    },
  };
}
