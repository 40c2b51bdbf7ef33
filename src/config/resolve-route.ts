import { originOf } from '../base/addresses.js';
import type { Environment } from '../base/environment.js';
import type { ApiEndpoint, OtherAccount, ResolvedRoute } from './config.js';
import type { OpenClawImport } from './from-openclaw.js';
import {
  meansNoProxy,
  type NamedProxy,
  parseProxyUrl,
  proxyVariableFor,
  STANDARD_PROXY_PORTS,
} from './proxy.js';
import type { ParsedConfig } from './schema.js';

type ApiKeys = Pick<ParsedConfig['network'], 'api_base_url' | 'telegram_api_host' | 'api_port'>;

export function apiEndpoint(network: ApiKeys): ApiEndpoint {
  if (network.api_base_url === '') {
    return {
      secure: true,
      host: network.telegram_api_host.toLowerCase(),
      port: network.api_port,
      pathPrefix: '',
    };
  }
  const url = new URL(network.api_base_url);
  const pathPrefix = url.pathname.replace(/\/+$/, '').replace(/\/bot\d+(:|%3A)[^/]*$/i, '');
  return { ...originOf(url), pathPrefix };
}

/** The variable that OpenClaw takes where its config names no proxy. */
export function gatewayProxyVariable(api: ApiEndpoint, env: Environment): NamedProxy | null {
  const url = env.OPENCLAW_PROXY_URL?.trim();
  return proxyVariableFor(api, env) ?? (url ? { name: 'OPENCLAW_PROXY_URL', url } : null);
}

/** Our own key, else OpenClaw's, else a variable. `url` is the proxy as it was written. */
export function resolveRoute(
  api: ApiEndpoint,
  own: NamedProxy,
  account: Pick<OpenClawImport, 'transport' | 'keys'> | null,
  env: Environment,
): ResolvedRoute & { url: string } {
  const variable = (account ? gatewayProxyVariable : proxyVariableFor)(api, env);
  const chosen = own.url ? own : (account?.keys.proxy ?? variable);
  const isProxy = chosen !== null && !meansNoProxy(chosen.url);
  return {
    api,
    url: chosen?.url ?? '',
    proxy: isProxy ? parseProxyUrl(chosen.url, chosen === own ? undefined : STANDARD_PROXY_PORTS) : null,
    proxySource: chosen?.name ?? null,
    proxyFromEnvironment: isProxy && chosen === variable,
    openclaw: account?.transport ?? null,
    accountKeys: account?.keys ?? null,
  };
}

/** A key of ours replaces a setting of the main account, and so reaches only the accounts that share that setting. */
export function resolveOtherAccounts(
  { others, env }: OpenClawImport,
  main: { network: ApiKeys; ownProxy: NamedProxy; token: string },
  warnings: string[],
): OtherAccount[] {
  return others.flatMap((account) => {
    const { id, token, tokenProblem, mode, apiRoot, sharesProxy } = account;
    if (token !== '' && token === main.token) return [];
    const apiBaseUrl = apiRoot ?? main.network.api_base_url;
    const api = apiEndpoint({ ...main.network, api_base_url: apiBaseUrl });
    const ownProxy = sharesProxy ? main.ownProxy : { name: '', url: '' };
    const { url, ...route } = resolveRoute(api, ownProxy, account, env);
    if (!url || route.proxy || meansNoProxy(url))
      return [{ id, token, tokenProblem, mode, apiBaseUrl, ...route }];
    warnings.push(
      `openclaw.config_path: account ${id} is not looked at: ${route.proxySource} is no proxy URL`,
    );
    return [];
  });
}
