// A module hook. The benchmark's code names src/, for its types; this makes it run the built dist/.
const [source, built] = ['../src/', '../dist/'].map((path) => new URL(path, import.meta.url).href);

export async function resolve(specifier, context, next) {
  const resolved = await next(specifier, context);
  if (!resolved.url.startsWith(source)) return resolved;
  const url = built + resolved.url.slice(source.length).replace(/\.ts$/, '.js');
  return { url, format: 'module', shortCircuit: true };
}
