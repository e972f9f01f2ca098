import MarkdownIt from 'markdown-it';

const markdown = new MarkdownIt({ html: false, linkify: true });
// Anything else, such as `javascript:` or `file:`, is not a link and stays as it was typed.
markdown.validateLink = (address) => /^(https?:\/\/|mailto:)/i.test(address);

type Token = ReturnType<typeof markdown.parse>[number];

const TASK_BOX = /^\[([ xX])\] +/;

/**
 * Builds the page element by element, so that no string of the document is ever read as HTML.
 * A task's checkbox carries its line's number, from 1, in `data-line`.
 */
export function render(text: string): DocumentFragment {
  const page = document.createDocumentFragment();
  // markdown-it would count "\r" as a line's end, and the editor does not.
  appendTokens(page, markdown.parse(text.replaceAll('\r', ''), {}));
  return page;
}

function appendTokens(root: ParentNode, tokens: Token[]): void {
  const open: ParentNode[] = [];
  for (const token of tokens) {
    const parent = open.at(-1) ?? root;
    if (token.hidden) continue;
    if (token.nesting === 1) open.push(parent.appendChild(container(token)));
    else if (token.nesting === -1) open.pop();
    else if (token.type === 'inline') appendInline(parent, token);
    else parent.append(leaf(token));
  }
}

function appendInline(parent: ParentNode, token: Token): void {
  const children = token.children ?? [];
  const item =
    parent instanceof HTMLParagraphElement && !parent.previousSibling ? parent.parentNode : parent;
  const box = TASK_BOX.exec(token.content);
  if (box && children[0]?.type === 'text' && item instanceof HTMLLIElement && !parent.firstChild) {
    children[0].content = children[0].content.replace(TASK_BOX, '');
    const checkbox = element('input');
    checkbox.type = 'checkbox';
    checkbox.checked = box[1] !== ' ';
    checkbox.dataset.line = String((token.map?.[0] ?? 0) + 1);
    checkbox.setAttribute('aria-label', token.content.replace(TASK_BOX, ''));
    item.classList.add('task');
    parent.append(checkbox);
  }
  appendTokens(parent, children);
}

function container(token: Token): HTMLElement {
  if (token.type === 'link_open') return link(String(token.attrGet('href')));
  const node = document.createElement(token.tag);
  if (token.block && token.level === 0) node.dir = 'auto';
  if (node instanceof HTMLOListElement) node.start = Number(token.attrGet('start') ?? 1);
  node.style.textAlign = /text-align:(\w+)/.exec(String(token.attrGet('style')))?.[1] ?? '';
  return node;
}

function leaf(token: Token): Node | string {
  switch (token.type) {
    case 'code_inline':
      return element('code', token.content);
    case 'fence':
    case 'code_block':
      return element('pre', element('code', token.content));
    case 'hr':
      return element('hr');
    case 'softbreak':
    case 'hardbreak':
      return element('br');
    case 'image': {
      // Loading it would tell its host who is reading, and when.
      const address = String(token.attrGet('src'));
      const stub = link(address);
      stub.className = 'image';
      stub.append(`Image: ${token.content || address}`);
      return stub;
    }
    default:
      return token.content;
  }
}

function link(address: string): HTMLAnchorElement {
  const node = element('a');
  node.href = address;
  node.title = address;
  return node;
}

function element<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, ...content: (Node | string)[]) {
  const node = document.createElement(tag);
  node.append(...content);
  return node;
}
