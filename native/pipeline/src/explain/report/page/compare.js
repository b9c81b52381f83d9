// Shows two versions side by side.

const CONTEXT = 3;
// The most cells that the alignment may fill. Beyond it, lines are paired by position.
const LARGEST_ALIGNMENT = 16e6;

// Rows of [old line, new line], with the longest common subsequence on shared rows.
function align(before, after) {
  let start = 0;
  while (start < before.length && before[start] === after[start]) start++;
  let end = 0;
  while (end < Math.min(before.length, after.length) - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  const [left, right] = [before, after].map(lines => lines.slice(start, lines.length - end));
  const rows = before.slice(0, start).map(line => [line, line]);
  let [doneLeft, doneRight] = [0, 0];
  const pairUpTo = (i, j) => {
    while (doneLeft < i || doneRight < j) {
      rows.push([doneLeft < i ? left[doneLeft++] : undefined, doneRight < j ? right[doneRight++] : undefined]);
    }
  };
  for (const [i, j] of left.length * right.length > LARGEST_ALIGNMENT ? [] : commonLines(left, right)) {
    pairUpTo(i, j);
    pairUpTo(i + 1, j + 1);
  }
  pairUpTo(left.length, right.length);
  return rows.concat(before.slice(before.length - end).map(line => [line, line]));
}

function commonLines(left, right) {
  const width = right.length + 1;
  const lengths = new Uint16Array((left.length + 1) * width);
  for (let i = left.length - 1; i >= 0; i--) {
    for (let j = right.length - 1; j >= 0; j--) {
      const at = i * width + j;
      lengths[at] = left[i] === right[j] ? lengths[at + width + 1] + 1 : Math.max(lengths[at + width], lengths[at + 1]);
    }
  }
  const common = [];
  for (let i = 0, j = 0; i < left.length && j < right.length; ) {
    if (left[i] === right[j]) common.push([i++, j++]);
    else if (lengths[(i + 1) * width + j] >= lengths[i * width + j + 1]) i++;
    else j++;
  }
  return common;
}

const sideBySide = rows =>
  element('table.diff', element('thead', element('tr', element('th', 'Before'), element('th', 'After'))), element('tbody', rows));

// Long unchanged runs fold into a button.
function compareLines(before = [], after = []) {
  const rows = align(before, after);
  const cell = (line, other, kind) => element(line === undefined || line === other ? 'td' : `td.${kind}`, line);
  const draw = ([left, right]) => element('tr', cell(left, right, 'removed'), cell(right, left, 'added'));
  const isNearChange = index => rows.slice(Math.max(0, index - CONTEXT), index + CONTEXT + 1).some(([a, b]) => a !== b);
  const drawn = [];
  for (let index = 0; index < rows.length; ) {
    let end = index;
    while (end < rows.length && !isNearChange(end)) end++;
    const run = rows.slice(index, Math.max(end, index + 1));
    drawn.push(run.length > 2 * CONTEXT ? folded(run, draw) : run.map(draw));
    index += run.length;
  }
  return sideBySide(drawn.flat());
}

function folded(rows, draw) {
  const button = element('button', `Show ${grouped(rows.length)} unchanged lines`);
  const row = element('tr', withAttributes(element('th', button), { colspan: 2 }));
  button.addEventListener('click', () => {
    const drawn = rows.map(draw);
    drawn.forEach(it => row.before(it));
    withAttributes(drawn[0], { tabindex: -1 }).focus();
    row.remove();
  });
  return row;
}

const compareTexts = (before, after) => compareLines(before?.split('\n'), after?.split('\n'));
const previews = once(() => embedded('previews').map(files => new Map(Object.entries(files))));

function compareFiles(...paths) {
  const [before, after] = paths.map((path, side) => previews()[side].get(path));
  const isText = (path, preview) => path === null || preview?.text !== undefined;
  if (isText(paths[0], before) && isText(paths[1], after)) return compareTexts(before?.text.trimEnd(), after?.text.trimEnd());
  const cell = (path, preview) => {
    if (preview?.image) return element('td', withAttributes(element('img'), { src: preview.image, alt: path }));
    return element('td.quiet', preview?.text ?? (path === null ? '' : `${path}: too large or of a kind that cannot be shown`));
  };
  return sideBySide(element('tr', cell(paths[0], before), cell(paths[1], after)));
}
