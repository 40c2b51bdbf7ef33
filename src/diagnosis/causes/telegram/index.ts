import { ACCOUNT_CAUSES } from './account.js';
import { SERVICE_CAUSES } from './service.js';

/** What the API's server answers, for all bots or for this one. */
export const TELEGRAM = { causes: [...ACCOUNT_CAUSES, ...SERVICE_CAUSES] };
