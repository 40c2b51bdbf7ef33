import { LINUX_PROCESSES } from './linux.js';
import { MACOS_PROCESSES } from './macos.js';
import type { ProcessTable } from './process-table.js';

export const processTable = (): ProcessTable =>
  process.platform === 'darwin' ? MACOS_PROCESSES : LINUX_PROCESSES;
