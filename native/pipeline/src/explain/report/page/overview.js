// The verdict, the findings and the sizes, and the page as a whole.

const COLOURS = ['#3b78d8', '#e08a1e', '#2f9e6e', '#c4559d', '#7f68d6', '#8a94a6', '#b59a2e', '#4fb0c6', '#d8604c', '#6a9a23'];
const PARTS = ['code', 'resourceTable', 'resources', 'assets', 'libraries', 'metadata', 'signature', 'container', 'overlay', 'live'];
const NAMED_EDITS = 6;

function verdict() {
  const count = test => report.findings.filter(test).length;
  const [waived, warnings] = [count(it => it.waivedBy), count(it => it.level === 'warning' && !it.waivedBy)];
  const isEmpty = count(it => it.code === 'nothing-changed') > 0;
  const [title, proof] = {
    verified: ['Verified patch', 'Applied to the base as the device would, it gives the fixed app.'],
    applies: ['This patch applies', 'It rebuilds every file from the base. There was no fixed APK to compare with.'],
    untried: ['Patch not tried', 'Without its base, only its sizes are known.'],
  }[report.verdict];
  const cautions = [waived && counted(waived, 'waived finding'), warnings && counted(warnings, 'warning')].filter(Boolean);
  const ids = [report.base, report.new].map(it => element('code', it.tinkerId ?? 'no id'));
  return element(cautions.length || report.verdict === 'untried' ? 'header.attention' : 'header',
    element('h1', isEmpty ? 'This patch changes nothing' : title, cautions.length > 0 && `, with ${cautions.join(' and ')}`),
    element('p', element('strong', `${grouped(report.size)} bytes`), report.signed ? ', signed' : ', unsigned', ', from ', ids[0], ' to ', ids[1],
      report.runtime && `, for Tinker ${report.runtime}`, '. ', report.live && 'It takes effect at once. ', element('span.quiet', proof)),
    edits(),
    findings());
}

function edits() {
  const { classes, resources, files } = report.changes;
  const ofClass = it => {
    const members = it.change === 'changed' ? it.members.filter(isEdit) : [];
    return members.length ? members.map(member => ({ ...member, name: `${it.name}.${member.name}` })) : [it];
  };
  const kinds = [classes.filter(isEdit).flatMap(ofClass), resources.filter(isEdit), files];
  const total = kinds.flat().length;
  const changedFirst = items => [...items.filter(it => it.change === 'changed'), ...items.filter(it => it.change !== 'changed')];
  const named = kinds.flatMap(items => changedFirst(items).slice(0, total > NAMED_EDITS ? NAMED_EDITS / kinds.length : total));
  const more = total > named.length && withAttributes(element('a', `and ${counted(total - named.length, 'more edit')}`), { href: '#changes' });
  return total > 0 && element('ul', named.map(it => element('li', heading(it))), more && element('li', more));
}

function findings() {
  const groups = new Map();
  for (const it of report.findings) {
    const key = `${it.code} ${it.waivedBy}`;
    groups.set(key, groups.get(key) ?? []).get(key).push(it);
  }
  return [...groups.values()].map(all => {
    const { code, level, waivedBy, effect, remedy } = all[0];
    const label = tag(waivedBy ? `waived by ${waivedBy}` : level, level === 'note' ? 'plain' : 'warning');
    return expander([element('span.name', code), label, all.length > 1 && tag(grouped(all.length))], () => [
      element('p', effect),
      element('p.quiet', `Remedy: ${remedy}`),
      paged(all, it => element('p', element('code', it.subject), `: ${it.detail}`)),
    ]);
  });
}

// Each share has a title, a size and a colour.
function bar(shares) {
  const total = shares.reduce((sum, it) => sum + it.size, 0);
  const painted = (kind, share) => withAttributes(element(kind), { style: `background:${share.colour};flex:${share.size} 0 0` });
  const text = it => `${it.title} ${grouped(it.size)} (${it.size < total / 200 ? '<1' : Math.round((100 * it.size) / total)}%)`;
  return [
    withAttributes(element('div.bar', shares.map(it => withAttributes(painted('span', it), { title: text(it) }))), { 'aria-hidden': true }),
    element('ul.legend', shares.map(it => element('li', painted('span.swatch', it), text(it)))),
  ];
}

function figures(titles, rows) {
  const cell = kind => (value, column) =>
    element(typeof rows[0][column] === 'number' ? `${kind}.number` : kind, typeof value === 'number' ? grouped(value) : value);
  return element('table.figures', element('tr', titles.map(cell('th'))), rows.map(row => element('tr', row.map(cell('td')))));
}

function bytesSection() {
  const entries = [...report.entries].sort((a, b) => b.size - a.size);
  const rows = entries.map(it => [element('code', it.name), it.form, it.size]);
  return element('section', element('h2', 'Where the bytes go'),
    bar(report.parts.map(it => ({ ...it, colour: COLOURS[PARTS.indexOf(it.part)] }))),
    expander(counted(entries.length, 'entry', 'entries'), () => figures(['Entry', 'Sent as', 'Bytes'], rows)),
    reshuffling());
}

function reshuffling() {
  if (report.causes.every(isEdit)) return report.causes.length > 0 && element('p.quiet', 'Every change is an edit. The compiler reshuffled nothing.');
  const shares = report.causes.map((it, index) => ({ title: it.title, size: it.codeBytes, colour: COLOURS[index] })).filter(it => it.size);
  const advice = it => element('li', element('strong', it.title), ': ',
    [it.classes && counted(it.classes, 'class', 'classes'), it.resources && counted(it.resources, 'resource')].filter(Boolean).join(', ') || 'some members',
    '. ', element('span.quiet', it.remedy ?? 'This includes whatever hotpatch cannot explain otherwise.'));
  return [
    element('h3', 'Edited by the developer, or reshuffled by the compiler'),
    shares.length > 0 && [element('p.quiet', 'The bytes of the methods that are sent, before compression:'), bar(shares)],
    element('ul', report.causes.map(advice)),
  ];
}

function deviceSection() {
  const cost = report.device;
  if (!cost) return undefined;
  const parts = [['the patch', report.size], ['code', cost.code], ['libraries', cost.libraries], ['resources', cost.resources]];
  return element('section', element('h2', 'What it costs the device'),
    element('p', element('strong', `About ${rounded(cost.storage)} of storage`), ': ',
      parts.filter(([, size]) => size).map(([title, size]) => `${title} ${rounded(size)}`).join(', '), '.',
      cost.code > 0 && ' What Android compiles from the code comes on top.'),
    element('p', element('strong', `About ${rounded(cost.memory)} of memory`), ' to rebuild the largest file, once, while it installs.'));
}

function filesSection() {
  const files = [['Base', report.base], ['Fix', report.new], ...report.outputs.map(it => ['Patch', it])].filter(([, it]) => it.file);
  return element('section', element('h2', 'Files'),
    files.map(([role, it]) => element('p', `${role}: `, element('code', it.file), `, ${grouped(it.size)} bytes`, element('br'), element('code.quiet', `SHA-256 ${it.sha256}`))),
    element('p.quiet', `Written by ${report.generator}.`));
}

document.title = `Patch for ${report.base.tinkerId}`;
document.querySelector('main').append(...[verdict(), bytesSection(), changesSection(), deviceSection(), filesSection()].filter(Boolean));
