import { expect, test } from 'vitest';
import { resolveConfig, toConfig } from '../../src/config/load.js';

test('a host that a program changes after loading is the one that is probed, with no outside defaults', () => {
  const config = resolveConfig({ network: { public_dns_resolvers: ['127.0.0.1:5353'] } }, { env: {} });
  expect(toConfig(config)).toBe(config);
  config.network.api_base_url = 'http://127.0.0.1:8081';
  expect(toConfig(config)).toMatchObject({
    network: {
      public_dns_resolvers: ['127.0.0.1:5353'],
      doh_resolvers: [],
      control_urls: [],
      fallback_addresses: [],
    },
    resolved: { api: { host: '127.0.0.1', port: 8081 } },
  });
});
