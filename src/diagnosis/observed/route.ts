import type { ControlFact, RequestFact } from '../observations.js';

/** The route that was tested, and others beside it. */
export interface ObservedRoute {
  proxy: { url: string; source: string; from_environment: boolean; has_login: boolean } | null;
  /** With a proxy: the same without it. */
  direct: { request: RequestFact; controls: ControlFact[] } | null;
}
