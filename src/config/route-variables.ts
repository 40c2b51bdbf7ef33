import type { Environment } from '../base/environment.js';

const NAMES =
  /^(?:(?:https?|all|no)_proxy|NODE_(?:OPTIONS|EXTRA_CA_CERTS|USE_ENV_PROXY|USE_SYSTEM_CA|TLS_REJECT_UNAUTHORIZED)|SSL_CERT_FILE|(?:REQUESTS|CURL)_CA_BUNDLE|OPENCLAW_TELEGRAM_(?:(?:EN|DIS)ABLE_AUTO_SELECT_FAMILY|DNS_RESULT_ORDER))$/i;
/** A bot's own name for its proxy, such as TELEGRAM_PROXY or OPENCLAW_PROXY_URL. */
const OWN_PROXY_NAME = /(?:^|_)PROXY(?:_UR[LI])?$/i;

/** Whether a variable can change how a program reaches the API. No other is kept. */
export const isRouteVariable = (name: string): boolean => NAMES.test(name) || OWN_PROXY_NAME.test(name);

export const routeVariablesIn = (env: Environment): Environment =>
  Object.fromEntries(Object.entries(env).filter(([name]) => isRouteVariable(name)));
