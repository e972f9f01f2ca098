// Functions that WebDriver runs inside the page. Each must stand alone.

/** What a user could reach: an element in the topmost dialog, by the name that it shows. */
export function findNamed(selector, name, within) {
  const clean = (text) => (text ?? '').replace(/\s+/g, ' ').trim();
  const top = [...document.querySelectorAll('dialog[open]')].at(-1) ?? document;
  const area = (element) => element.closest('li, [role=row], [role=listitem], section, .callout');
  const reachable = [...top.querySelectorAll(selector)].filter(
    (element) =>
      element.getClientRects().length > 0 &&
      !element.disabled &&
      (!within || clean(area(element)?.innerText).includes(within)),
  );
  const nameOf = (element) =>
    clean(element.getAttribute('aria-label') ?? (element.labels?.[0] ?? element).innerText);
  return (
    reachable.find((element) => nameOf(element) === name) ??
    reachable.find((element) => nameOf(element).startsWith(name))
  );
}

export function visibleText(selector) {
  const texts = [...document.querySelectorAll(selector)].map((element) => element.innerText);
  return texts.join(' ').replace(/\s+/g, ' ');
}

export function bannerTexts() {
  const banners = [...document.querySelectorAll('.banners > section')];
  return banners.map((banner) => banner.innerText.replace(/\s+/g, ' ').trim());
}

export function editorText() {
  return document.querySelector('.cm-content').cmTile.root.view.state.doc.toString();
}

export function placeCaret(after) {
  const view = document.querySelector('.cm-content').cmTile.root.view;
  const text = view.state.doc.toString();
  if (after !== null && !text.includes(after)) throw new Error(`No "${after}" in "${text}"`);
  view.dispatch({
    selection: { anchor: after === null ? text.length : text.indexOf(after) + after.length },
  });
  view.focus();
}

export function invoke(name, args, done) {
  window.__TAURI_INTERNALS__.invoke(name, args).then(
    (value) => done({ value }),
    (error) => done({ error }),
  );
}

export function intercept(command, mode) {
  window.intercepted ??= {};
  if (!window.intercepted[command]) {
    const gate = (window.intercepted[command] = { held: [] });
    const send = window.fetch;
    window.fetch = async (address, request) => {
      if (request?.body?.startsWith?.(`{"request":{"command":"${command}"`)) {
        const { mode, held } = gate;
        if (mode === 'hold') await new Promise((release) => held.push(release));
        const headers = { 'Tauri-Response': 'error', 'content-type': 'application/json' };
        if (mode.code) return new Response(JSON.stringify(mode), { headers });
      }
      return send(address, request);
    };
  }
  const gate = window.intercepted[command];
  gate.mode = mode;
  for (const release of gate.held.splice(0)) release();
}

export function audit(done) {
  const describe = ({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`;
  const isSerious = ({ impact }) => impact === 'serious' || impact === 'critical';
  window.axe.run({ resultTypes: ['violations'] }).then(
    ({ violations }) => done(violations.filter(isSerious).map(describe)),
    (error) => done([String(error)]),
  );
}

export function drawn(done) {
  const after = (frames) =>
    frames === 0 ? done() : requestAnimationFrame(() => after(frames - 1));
  after(4);
}

export function stickingOut() {
  const isOutside = (element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    const tooTall = element.matches('dialog') && (top < 0 || bottom > innerHeight);
    return left < 0 || right > innerWidth + 1 || tooTall;
  };
  const parts = [...document.querySelectorAll('dialog[open], main button, main input, main h1')];
  return parts.filter(isOutside).map((element) => element.outerHTML.slice(0, 200));
}
