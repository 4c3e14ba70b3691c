const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');

// Lowest first. A folder imports only from the layers below its own.
const LAYERS = [
  ['io'],
  ['reftable', 'objects', 'repository'],
  ['refs'],
  ['backends'],
  ['revisions'],
  ['listing', 'reflog', 'migrate', 'verify', 'inspect'],
  ['repair'],
  ['library'],
];

const importDirection = LAYERS.flatMap((layer, depth) =>
  layer.map((folder) => {
    const forbidden = [...LAYERS.slice(depth).flat(), 'commands'].filter((other) => other !== folder);
    const pattern = `^(\\.\\./)+(${forbidden.join('|')})(/|$)`;
    const message = `src/${folder} may import only from lower layers (docs/architecture.md).`;
    return {
      files: [`src/${folder}/**/*.ts`],
      rules: {
        'no-restricted-imports': ['error', { patterns: [{ regex: pattern, message }] }],
        'no-restricted-syntax': [
          'error',
          { selector: `ImportExpression[source.value=/${pattern.replaceAll('/', '\\u002F')}/]`, message },
        ],
      },
    };
  }),
);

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
  ...importDirection,
);
