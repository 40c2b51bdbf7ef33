export type { Config } from './config/config.js';
export { ConfigError } from './config/errors.js';
export { type LoadOptions, loadConfig } from './config/load.js';
export type { ConfigInput } from './config/schema.js';
export type { LogRecord } from './log/record.js';
