import type { Cause, CauseGroup } from './cause.js';
import { ACCESS } from './causes/access/index.js';
import { BOT } from './causes/bot/index.js';
import { LINK } from './causes/link/index.js';
import { ROUTE } from './causes/route/index.js';
import { TELEGRAM } from './causes/telegram/index.js';
import { unknown } from './causes/unknown.js';

export const GROUPS: CauseGroup[] = [ROUTE, ACCESS, LINK, TELEGRAM, BOT];

const ALL = [
  ...ROUTE.causes,
  ...ACCESS.causes,
  ...LINK.causes,
  ...TELEGRAM.causes,
  ...BOT.causes,
  unknown,
].sort((a, b) => a.rank - b.rank);

export type CauseId = (typeof ALL)[number]['id'];

/** In order of rank. */
export const CAUSE_IDS: CauseId[] = ALL.map(({ id }) => id);

export const CAUSES = Object.fromEntries(ALL.map((cause) => [cause.id, cause])) as Record<
  CauseId,
  Cause<CauseId>
>;
