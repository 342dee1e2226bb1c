import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder of lib/ may import only those before it. */
const LAYERS = [
  'support',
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
  'launch',
  'api',
  'lab',
  'cli',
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

/** A factory given to specialize() is compiled afresh, where it sees only the names that are passed with it. */
const specializedScope = {
  create: (context) => ({
    'CallExpression[callee.name="specialize"]'({ arguments: [scope, factory] }) {
      const passed = new Set(scope.properties.map((property) => property.key.name));
      for (const { identifier, resolved, isValueReference } of context.sourceCode.getScope(factory).through) {
        if (isValueReference && resolved?.defs.length > 0 && !passed.has(identifier.name)) {
          context.report({ node: identifier, message: `Pass ${identifier.name} in the scope of specialize().` });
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
