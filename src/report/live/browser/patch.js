// Changes the page in place. A node that stays is never detached, as that would drop its focus and selection.

/** A script fills these. */
const SCRIPTED = '.chart, button.copy';

function patchAttributes(shown, next) {
  // The reader unfolds an incident, not the server.
  if (shown.matches('details')) next.open = shown.open;
  for (const name of shown.getAttributeNames()) if (!next.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of next.attributes)
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
}

/** Children with an id are matched by it, and the others by their order between those. */
function patchChildren(shown, next) {
  const wantedIds = new Set([...next.children].map(({ id }) => id));
  for (const child of [...shown.children]) if (child.id && !wantedIds.has(child.id)) child.remove();
  const byId = new Map([...shown.children].map((child) => [child.id, child]));
  let cursor = shown.firstChild;
  const dropCursor = () => {
    const dropped = cursor;
    cursor = cursor.nextSibling;
    dropped.remove();
  };
  for (const wanted of [...next.childNodes]) {
    const twin = wanted.id ? byId.get(wanted.id) : !cursor?.id && cursor;
    if (!twin || twin.nodeName !== wanted.nodeName) {
      shown.insertBefore(wanted, cursor);
      continue;
    }
    byId.delete(wanted.id);
    while (cursor && cursor !== twin && !cursor.id) dropCursor();
    if (cursor === twin) cursor = twin.nextSibling;
    else shown.insertBefore(twin, cursor);
    patchNode(twin, wanted);
  }
  while (cursor) dropCursor();
}

function patchNode(shown, next) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.data !== next.data) shown.data = next.data;
  } else if (!shown.matches(SCRIPTED) || !next.matches(SCRIPTED)) {
    patchAttributes(shown, next);
    patchChildren(shown, next);
  }
}

export function patch(element, markup) {
  const { content } = Object.assign(document.createElement('template'), { innerHTML: markup });
  patchNode(element, content.firstElementChild);
}

/** Holds still what is being read while things above it come and go. Not every browser does so itself. */
export function keepingPlace(change) {
  const topOf = (element) => element.getBoundingClientRect().top;
  const isInView = (element) => element.getBoundingClientRect().bottom > 0 && topOf(element) < innerHeight;
  const { activeElement } = document;
  const marks = [activeElement, ...document.querySelectorAll('section, .tiles, .periods')]
    .filter((element) => scrollY > 0 && element !== document.body && isInView(element))
    .map((element) => ({ element, top: topOf(element) }));
  change();
  const mark = marks.find(({ element }) => element.isConnected);
  const shift = mark ? topOf(mark.element) - mark.top : 0;
  if (Math.abs(shift) >= 1) scrollBy(0, shift);
}
