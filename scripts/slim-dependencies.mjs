import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const STAND_INS = {
  // pino-roll requires all of it, and uses it only to roll by date. netdiag rolls by size.
  'date-fns': '',
  // yargs measures its help text with it, which loads Unicode tables at every start. Ours is ASCII.
  'string-width': 'export default (text) => text.length;',
};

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

    // After each command yargs lays out its help, in case it fails. Our errors never show the help.
    build.onLoad({ filter: /yargs\/build\/lib\/command\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace('.getUsageInstance().cacheHelpMessage()', ''),
    }));

    build.onResolve({ filter: /^(date-fns|string-width)$/ }, ({ path }) => ({ path, namespace: 'stand-in' }));
    build.onLoad({ filter: /./, namespace: 'stand-in' }, ({ path }) => ({ contents: STAND_INS[path] }));
  },
};
