// The second half of `npm run build`. Joins what tsc has compiled into dist/bundle, which programs load.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute, posix } from 'node:path';
import { build, type OutputOptions, type Plugin } from 'rolldown';

/** Each file directly in lib/ is an entry point: lib/NAME.ts is `millrace/NAME`. */
const ENTRY_POINTS = readdirSync('lib').flatMap((file) => /^(.*)\.ts$/.exec(file)?.[1] ?? []);

/** What the package itself starts by its path. */
const PROGRAMS = {
  slot: 'dist/workers/slot.js',
  'flink-child': 'dist/workers/flink-child.js',
  command: 'dist/lib/cli/program.js',
  shipping: 'dist/lib/submit/shipping/bundle.js',
  'measured-job': 'dist/lib/lab/measured/job.js',
};

/** Packages that `require` cannot load, and which therefore become part of the chunks that use them. */
const INLINED = /^(?:hyparquet|hyparquet-compressors|hyparquet-writer|hysnappy|fzstd|zstddec)(?:\/|$)/;
/** Only the chunk that ships a job uses these, and a small part of them, so they are not installed. */
const INLINED_FOR_SHIPPING = ['acorn', 'fflate', 'import-meta-resolve'];
/** Each takes milliseconds to load, which a thread spends only once it uses them. */
const LOADED_ON_USE = /^let (\w+) = (require\("(?:node:crypto|node:net|msgpackr.*)"\));$/gm;
/** Jest has no `import()`, and `require` is quicker. */
const REQUIRED_LATER = /\bimport\(("(?:node:[\w/]+|papaparse|tinyglobby)")\)/g;

const lateRequires: Plugin = {
  name: 'late-requires',
  renderChunk: (code) =>
    code
      .replace(LOADED_ON_USE, 'let $1 = new Proxy({}, { get: (_, name) => ($1 = $2)[name] });')
      .replace(REQUIRED_LATER, 'Promise.resolve().then(() => ({ ...require($1), default: require($1) }))'),
};

/** `import` and `require` of an entry point lead to the same chunk, so a thread has one copy of each class. */
const entryPoints: Plugin = {
  name: 'entry-points',
  generateBundle(_, bundle) {
    const emit = (fileName: string, source: string): string => this.emitFile({ type: 'asset', fileName, source });
    for (const name of ENTRY_POINTS) {
      const chunk = bundle[`chunks/${name}.cjs`];
      const names = chunk.type === 'chunk' ? chunk.exports.join(', ') : '';
      const path = `'../${chunk.fileName}'`;
      emit(`entries/${name}.cjs`, `module.exports = require(${path});\n`);
      // An import of the chunk would have Node parse all of it once more, to find its exports.
      emit(
        `entries/${name}.js`,
        `import { createRequire } from 'node:module';\nexport const { ${names} } = createRequire(import.meta.url)(${path});\n`,
      );
    }
  },
};

/** The same declarations once more, in a folder that says that they describe CommonJS. */
const typesForRequire: Plugin = {
  name: 'types-for-require',
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'types/package.json', source: '{ "type": "commonjs" }\n' });
    const files = new Set(ENTRY_POINTS.map((name) => `${name}.d.ts`));
    for (const file of files) {
      const source = readFileSync(`dist/lib/${file}`, 'utf8');
      this.emitFile({ type: 'asset', fileName: `types/${file}`, source });
      for (const [, path] of source.matchAll(/['"](\.[^'"]*)\.js['"]/g))
        files.add(posix.join(file, '..', `${path}.d.ts`));
    }
    // The others describe nothing that a program can import, and would take two megabytes of an install.
    writeFileSync('dist/lib/.npmignore', ['*.d.ts', ...[...files].map((file) => `!/${file}`), ''].join('\n'));
  },
};

const licences: Plugin = {
  name: 'licences',
  generateBundle() {
    const folders = new Set([...this.getModuleIds()].flatMap((id) => /^.*node_modules[\\/][^\\/]+/.exec(id) ?? []));
    const texts = [...folders].sort().map((folder) => {
      const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name)) ?? 'package.json';
      return `# ${folder.split(/[\\/]/).at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
    });
    this.emitFile({ type: 'asset', fileName: 'THIRD-PARTY-LICENSES', source: texts.join('\n') });
  },
};

const output: OutputOptions = {
  dir: 'dist/bundle',
  format: 'cjs',
  strict: true,
  comments: false,
  entryFileNames: 'chunks/[name].cjs',
  chunkFileNames: 'chunks/[name].cjs',
};

const isPackage = (id: string): boolean => !id.startsWith('.') && !isAbsolute(id);
// rolldown brings its own helpers, which are no dependency of ours.
const external = (id: string): boolean =>
  isPackage(id) && !INLINED.test(id) && !INLINED_FOR_SHIPPING.includes(id) && !id.includes('@oxc-project');

/** The live page's script and style become a module of strings, which travels with the code that serves them. */
async function buildLivePage(): Promise<void> {
  const read = (path: string): string => readFileSync(path, 'utf8');
  const { output } = await build({
    input: 'lib/ui/page/main.ts',
    write: false,
    output: { format: 'iife', minify: true },
  });
  const assets = {
    SCRIPT: `/* uPlot\n${read('node_modules/uplot/LICENSE')}*/\n${output[0].code}`,
    STYLE: read('node_modules/uplot/dist/uPlot.min.css') + read('lib/ui/page/style.css'),
  };
  const lines = Object.entries(assets).map(([name, text]) => `export const ${name} = ${JSON.stringify(text)};\n`);
  writeFileSync('dist/lib/ui/assets.js', lines.join(''));
}

await buildLivePage();

await build({
  input: { ...Object.fromEntries(ENTRY_POINTS.map((name) => [name, `dist/lib/${name}.js`])), ...PROGRAMS },
  platform: 'node',
  external,
  plugins: [lateRequires, entryPoints, typesForRequire, licences],
  // The core is whatever the index imports at once. What it reaches by import() gets chunks of its own.
  output: { ...output, cleanDir: true, codeSplitting: { groups: [{ name: 'core', test: /dist.lib.index\.js$/ }] } },
});

// Its thread shares no object with a job, and needs little of the core.
await build({ input: 'dist/workers/coordinator.js', platform: 'node', external, plugins: [lateRequires], output });
