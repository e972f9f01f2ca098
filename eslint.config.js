import js from '@eslint/js';
import svelte from 'eslint-plugin-svelte';
import globals from 'globals';
import ts from 'typescript-eslint';
import { noImportCircles } from './ui/lint/no-import-circles.js';

export default ts.config(
  { ignores: ['**/target', 'ui/dist', 'src-tauri/gen', 'ui/src/api/types.ts'] },
  js.configs.recommended,
  ts.configs.strict,
  svelte.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.svelte', '**/*.svelte.ts'],
    languageOptions: { parserOptions: { parser: ts.parser } },
  },
  { files: ['**/*.{js,mjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['ui/src/**/*.{ts,svelte}'],
    plugins: { coterie: { rules: { 'no-import-circles': noImportCircles } } },
    rules: { 'coterie/no-import-circles': ['error', `${import.meta.dirname}/ui/src`] },
  },
);
