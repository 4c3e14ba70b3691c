const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');
const structure = require('./scripts/lint/structure');

module.exports = typescript.config(
  { ignores: ['dist', 'build', '.tap'] },
  js.configs.recommended,
  // Byte strings hold control characters on purpose.
  { languageOptions: { globals: globals.node }, rules: { 'no-control-regex': 'off', eqeqeq: 'error' } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['src/**/*.ts'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['exit', 'argv', 'stdout', 'stderr'].map((property) => ({ object: 'process', property })),
      ],
    },
  },
  {
    files: ['src/**/*.ts', 'commands/**/*.ts'],
    plugins: { structure },
    rules: { 'structure/layers': 'error', 'structure/no-cycles': 'error', 'structure/no-format-branches': 'error' },
  },
);
