/**
 * Replaces whole modules that netdiag never calls, which keeps them out of memory. Each is
 * `{ name, importer?, contents? }`. One that matches nothing fails the build, as after an upgrade.
 */
export function standIns(modules) {
  return {
    name: 'stand-ins',
    setup(build) {
      const unused = new Set(modules);
      for (const module of modules) {
        build.onResolve({ filter: module.name }, ({ path, importer }) => {
          if (module.importer && !module.importer.test(importer)) return undefined;
          unused.delete(module);
          return { path, namespace: 'stand-in', pluginData: module.contents ?? '' };
        });
      }
      build.onLoad({ filter: /./, namespace: 'stand-in' }, ({ pluginData }) => ({ contents: pluginData }));
      build.onEnd(() => ({
        errors: [...unused].map(({ name }) => ({
          text: `nothing imports ${name} any more; remove its stand-in`,
        })),
      }));
    },
  };
}
