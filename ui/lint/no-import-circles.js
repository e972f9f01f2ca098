// An ESLint rule: the files and folders that share a folder may not import one another in a circle.
// The usual `import/no-cycle` would miss circles between folders, and those made by `import type`.

import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const isFile = (file) => statSync(file, { throwIfNoEntry: false })?.isFile();

/** A component's scripts, with the markup blanked so that positions stay the same. */
function scriptsOf(component) {
  const parts = component.split(/(<script\b(?:"[^"]*"|[^">])*>[^]*?<\/script>)/);
  return parts.map((part, index) => (index % 2 ? part : ' '.repeat(part.length))).join('');
}

/**
 * Each relative import, as a link between siblings: `a/x.ts` importing `b/y.ts` links `a` to `b`.
 */
function linksOf(file, text) {
  const code = file.endsWith('.svelte') ? scriptsOf(text) : text;
  return ts.preProcessFile(code).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const named = path.resolve(path.dirname(file), fileName);
    const target = [named, `${named}.ts`, path.join(named, 'index.ts')].find(isFile);
    if (!target) return [];
    const [from, to] = [file, target].map((each) => each.split(path.sep));
    const depth = from.findIndex((part, index) => part !== to[index]) + 1 || from.length;
    const sibling = (parts) => parts.slice(0, depth).join(path.sep);
    return [{ from: sibling(from), to: sibling(to), position: pos }];
  });
}

const parsed = new Map();

/** Follows the disk, since an editor keeps ESLint running while files change. */
function allLinks(root) {
  return readdirSync(root, { recursive: true })
    .filter((name) => /\.(ts|svelte)$/.test(name))
    .flatMap((name) => {
      const file = path.join(root, name);
      const text = readFileSync(file, 'utf8');
      if (parsed.get(file)?.text !== text) parsed.set(file, { text, links: linksOf(file, text) });
      return parsed.get(file).links;
    });
}

/** The shortest way from `start` to `goal`, both included, if there is one. */
function route(links, start, goal) {
  const routes = new Map([[start, [start]]]);
  for (const [reached, steps] of routes) {
    for (const { from, to } of links) {
      if (from === reached && !routes.has(to)) routes.set(to, [...steps, to]);
    }
  }
  return routes.get(goal);
}

/** Its one option is the folder to check. */
export const noImportCircles = {
  meta: {
    type: 'problem',
    schema: [{ type: 'string' }],
    messages: { circle: 'This import is part of a circle: {{circle}}.' },
  },
  create: ({ filename, sourceCode, options: [root], report }) => ({
    Program() {
      const links = allLinks(root);
      for (const { from, to, position } of linksOf(filename, sourceCode.text)) {
        const back = route(links, to, from);
        if (!back) continue;
        const circle = [from, ...back].map((step) => path.relative(root, step)).join(' → ');
        report({
          loc: sourceCode.getLocFromIndex(position),
          messageId: 'circle',
          data: { circle },
        });
      }
    },
  }),
};
