// Helpers. Strings only ever become text nodes.

const PAGE_SIZE = 100;

function once(make) {
  let value;
  return () => (value ??= make());
}

const embedded = id => JSON.parse(document.getElementById(id).textContent || '[]');
const report = embedded('report');

// `kind` is a tag with any classes, as in `td.number`.
function element(kind, ...children) {
  const [tag, ...classes] = kind.split('.');
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const child of children.flat(Infinity)) if (child) node.append(child);
  return node;
}

const withAttributes = (node, attributes) => {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
};

const grouped = number => number.toLocaleString('en');
const counted = (number, one, many = one + 's') => `${grouped(number)} ${number === 1 ? one : many}`;
const rounded = bytes => (bytes < 999000 ? `${Math.ceil(bytes / 1000)} KB` : `${(bytes / 1e6).toFixed(1)} MB`);
const tag = (text, kind = 'plain') => element(`span.tag.${kind}`, text);

// Its content is built when it is first opened.
function expander(summary, content, isOpen = false) {
  const details = element('details', element('summary', summary));
  const fill = once(() => details.appendChild(element('div', content())));
  details.addEventListener('toggle', fill);
  if (isOpen) {
    fill();
    details.open = true;
  }
  return details;
}

// Draws a page of the items, and a button for the next.
function paged(items, draw) {
  const list = element('div');
  const more = element('button');
  let shown = 0;
  const next = () => {
    const added = items.slice(shown, shown + PAGE_SIZE).map(draw);
    list.append(...added);
    shown += added.length;
    more.textContent = `Show more (${grouped(items.length - shown)} left)`;
    more.hidden = shown === items.length;
    return added[0];
  };
  next();
  more.addEventListener('click', () => next().querySelector('summary')?.focus());
  return element('div', list, more);
}
