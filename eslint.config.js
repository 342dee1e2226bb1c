import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of lib/ may import only those before it. */
const LAYERS = [
  'support',
  'codegen',
  'record',
  'codec',
  'channel',
  'partition',
  'time',
  'state',
  'operators',
  'io',
  'plan',
  'checkpoint',
  'runtime',
  'coordinator',
  'ui',
  'launch',
  'cluster',
  'api',
  'submit',
  'lab',
  'cli',
  'bundler',
  'harness',
];

const layering = LAYERS.slice(0, -1).map((layer, index) => ({
  files: [`lib/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [{ regex: `\\.\\./(${LAYERS.slice(index + 1).join('|')})/`, message: 'Imports point one way.' }],
      },
    ],
  },
}));

/** A factory given to specialize() is compiled afresh, where it sees nothing of its module. */
const specializedScope = {
  create: (context) => ({
    'CallExpression[callee.name="specialize"]'({ arguments: given }) {
      for (const { identifier, resolved, isValueReference } of context.sourceCode.getScope(given.at(-1)).through) {
        if (isValueReference && resolved?.defs.length > 0) {
          context.report({ node: identifier, message: `Take ${identifier.name} from the scope of specialize().` });
        }
      }
    },
  }),
};

export default typescript.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts', '**/*.cts'],
    extends: [typescript.configs.recommended],
    plugins: { millrace: { rules: { 'specialized-scope': specializedScope } } },
    rules: { 'millrace/specialized-scope': 'error' },
  },
  {
    files: ['{lib,workers,bench,examples}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  ...layering,
);
