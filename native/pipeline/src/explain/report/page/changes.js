// The searchable lists of changed classes, resources and files.

// So few changes are shown open.
const FEW = 5;
const ASPECTS = {
  name: 'obfuscated name', accessFlags: 'access flags', initialValue: 'initial value', lines: 'line numbers',
  sourceFile: 'source file',
};

const causeTitles = new Map(report.causes.map(it => [it.cause, it.title]));
const isEdit = item => (item.cause ?? 'edit') === 'edit';
const aspectsOf = item => (item.aspects ?? []).map(it => ASPECTS[it] ?? it).join(', ');

const heading = item => [
  element('span.name', item.name),
  tag(item.change, isEdit(item) ? 'edit' : 'plain'),
  !isEdit(item) && tag((causeTitles.get(item.cause) ?? item.cause).toLowerCase()),
];

function drawMember(member, classIndex, memberIndex, isOpen) {
  return expander(heading(member), () => {
    const [before, after] = [0, 1].map(side => listing(classIndex, memberIndex, side));
    const sameCode = !before && !after && member.aspects?.includes('lines');
    return [
      member.aspects && element('p.quiet', `Differs in: ${aspectsOf(member)}.${sameCode ? ' Its instructions are the same.' : ''}`),
      (before || after) && compareLines(before, after),
      (member.old ?? member.new) && compareTexts(member.old, member.new),
      !member.aspects && !before && !after && element('p.quiet', `It was ${member.change}, and has no code.`),
    ];
  }, isOpen);
}

function drawClass([item, index], query, isOpen) {
  const all = item.members.map((member, place) => [member, place]);
  const members = item.name.toLowerCase().includes(query) ? all : all.filter(([it]) => matchesMember(item, it, query));
  const opens = member => isOpen && isEdit(member) && members.length <= FEW;
  return expander([heading(item), item.members.length > 0 && tag(counted(item.members.length, 'member'))], () => [
    item.aspects && element('p.quiet', `The class itself differs in: ${aspectsOf(item)}.`),
    paged(members, ([member, place]) => drawMember(member, index, place, opens(member))),
  ], isOpen);
}

const matchesMember = (owner, member, query) => `${owner.name}.${member.name}`.toLowerCase().includes(query);

function drawResource([item], _, isOpen) {
  const value = it => element('div', element('h3', it.config), (it.file ? compareFiles : compareTexts)(it.old, it.new));
  return expander(heading(item), () => paged(item.values, value), isOpen);
}

function drawFile([item], _, isOpen) {
  const sizes = [item.oldSize, item.newSize];
  return expander([heading(item), tag(`${sizes.filter(it => it !== null).map(grouped).join(' to ')} bytes`)], () =>
    compareFiles(...sizes.map(size => (size === null ? null : item.name))), isOpen);
}

function changesSection() {
  const { classes, resources, files } = report.changes;
  const kinds = [['Classes', classes, drawClass], ['Resources', resources, drawResource], ['Other files', files, drawFile]];
  if (kinds.every(([, items]) => items.length === 0)) return undefined;
  const search = withAttributes(element('input'), {
    type: 'search', 'aria-label': 'Search the changes', placeholder: 'Search names and values  ( / )',
  });
  const option = (value, text) => withAttributes(element('option', text), { value });
  const causes = withAttributes(element('select', option('', 'All changes'), report.causes.map(it => option(it.cause, it.title))), {
    'aria-label': 'Cause',
  });
  const status = withAttributes(element('p.quiet'), { role: 'status' });
  const lists = element('div');

  const update = () => {
    const query = search.value.trim().toLowerCase();
    const matches = item => (!causes.value || (item.cause ?? 'edit') === causes.value) && (
      item.name.toLowerCase().includes(query) || item.members?.some(it => matchesMember(item, it, query)) ||
      item.values?.some(it => `${it.old ?? ''}\n${it.new ?? ''}`.toLowerCase().includes(query)));
    const found = kinds.map(([, items]) => items.map((item, index) => [item, index]).filter(([item]) => matches(item)));
    status.textContent = counted(found.reduce((sum, items) => sum + items.length, 0), 'change');
    lists.replaceChildren(...kinds.flatMap(([title, , draw], kind) => {
      const opensEdits = found[kind].filter(([item]) => isEdit(item)).length <= FEW;
      const list = paged(found[kind], it => draw(it, query, opensEdits && isEdit(it[0])));
      return found[kind].length ? [element('h3', `${title} (${grouped(found[kind].length)})`), list] : [];
    }));
  };
  search.addEventListener('input', update);
  causes.addEventListener('change', update);
  document.addEventListener('keydown', event => {
    if (event.key !== '/' || event.target === search || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    search.focus();
  });
  update();
  const section = element('section', element('h2', 'What changes'), element('div.filters', search, causes), status, lists);
  return withAttributes(section, { id: 'changes' });
}
