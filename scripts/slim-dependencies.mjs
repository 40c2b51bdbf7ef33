import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Keeps the parts of dependencies that netdiag never calls out of the bundle, and so out of memory. */
export const slimDependencies = {
  name: 'slim-dependencies',
  setup(build) {
    // A split bundle gives a dynamically imported CommonJS file no named exports, so these become requires.
    build.onLoad({ filter: /systeminformation\/dist\/network-[\w-]+\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(
        /await import\(('\.\/(\w+)\/[^']+')\)/g,
        (_call, file, platform) => (['linux', 'darwin'].includes(platform) ? `require(${file})` : '{}'),
      ),
    }));

    // network-stats loads the whole library to find the default interface.
    build.onResolve({ filter: /^(\.\/index|\.\.\/darwin)$/ }, ({ importer, resolveDir }) =>
      /systeminformation\/dist\/(linux|darwin)\/network-stats\.js$/.test(importer)
        ? { path: join(resolveDir, 'network-interface-default.js') }
        : undefined,
    );

    // pino-roll requires all of date-fns, and uses it only to roll by date. netdiag rolls by size.
    build.onResolve({ filter: /^date-fns$/ }, ({ importer }) =>
      importer.includes('/pino-roll/') ? { path: 'date-fns', namespace: 'unused' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: '' }));
  },
};
