declare module 'pino-roll' {
  import type { EventEmitter } from 'node:events';

  export interface RollingStream extends EventEmitter {
    file: string;
    fd: number;
    write(text: string): boolean;
    destroy(): void;
  }

  export default function roll(options: {
    file: string;
    size: string;
    sync: boolean;
    mode: number;
  }): Promise<RollingStream>;
}
