// Disassembles the methods that explain/listings.rs encodes.

// Each opcode's name and format, in order. Formats are those of the Dalvik bytecode reference; a letter after the
// colon says what the instruction refers to.
const OPCODES = (() => {
  const run = (format, names) => names.split(' ').map(name => [name, ...format.split(':')]);
  const each = (format, stems, endings) =>
    stems.split(' ').flatMap(stem => endings.map(ending => [stem + ending, ...format.split(':')]));
  const moves = kind => [[`move${kind}`, '12x'], [`move${kind}/from16`, '22x'], [`move${kind}/16`, '32x']];
  const unused = count => Array(count).fill(['unused', '10x']);
  const widths = ['', '-wide', '-object', '-boolean', '-byte', '-char', '-short'];
  const tests = 'if-eq if-ne if-lt if-ge if-gt if-le';
  const calls = 'invoke-virtual invoke-super invoke-direct invoke-static invoke-interface';
  const arithmetic = (format, ending) => [
    ...['-int', '-long'].flatMap(type => each(format, 'add sub mul div rem and or xor shl shr ushr', [type + ending])),
    ...['-float', '-double'].flatMap(type => each(format, 'add sub mul div rem', [type + ending])),
  ];
  return [
    run('10x', 'nop'), moves(''), moves('-wide'), moves('-object'),
    run('11x', 'move-result move-result-wide move-result-object move-exception'),
    run('10x', 'return-void'), run('11x', 'return return-wide return-object'),
    run('11n', 'const/4'), run('21s', 'const/16'), run('31i', 'const'), run('21h', 'const/high16'),
    run('21s', 'const-wide/16'), run('31i', 'const-wide/32'), run('51l', 'const-wide'), run('21h', 'const-wide/high16'),
    run('21c:s', 'const-string'), run('31c:s', 'const-string/jumbo'), run('21c:t', 'const-class'),
    run('11x', 'monitor-enter monitor-exit'), run('21c:t', 'check-cast'), run('22c:t', 'instance-of'),
    run('12x', 'array-length'), run('21c:t', 'new-instance'), run('22c:t', 'new-array'),
    run('35c:t', 'filled-new-array'), run('3rc:t', 'filled-new-array/range'), run('31t', 'fill-array-data'),
    run('11x', 'throw'), run('10t', 'goto'), run('20t', 'goto/16'), run('30t', 'goto/32'),
    run('31t', 'packed-switch sparse-switch'), run('23x', 'cmpl-float cmpg-float cmpl-double cmpg-double cmp-long'),
    run('22t', tests), each('21t', tests, ['z']), unused(6),
    each('23x', 'aget aput', widths), each('22c:f', 'iget iput', widths), each('21c:f', 'sget sput', widths),
    run('35c:m', calls), unused(1), each('3rc:m', calls, ['/range']), unused(2),
    run('12x', 'neg-int not-int neg-long not-long neg-float neg-double int-to-long int-to-float int-to-double'),
    run('12x', 'long-to-int long-to-float long-to-double float-to-int float-to-long float-to-double'),
    run('12x', 'double-to-int double-to-long double-to-float int-to-byte int-to-char int-to-short'),
    arithmetic('23x', ''), arithmetic('12x', '/2addr'),
    run('22s', 'add-int/lit16 rsub-int'), each('22s', 'mul div rem and or xor', ['-int/lit16']),
    each('22b', 'add rsub mul div rem and or xor shl shr ushr', ['-int/lit8']), unused(23),
    run('45c:m', 'invoke-polymorphic'), run('4rc:m', 'invoke-polymorphic/range'),
    run('35c:c', 'invoke-custom'), run('3rc:c', 'invoke-custom/range'),
    run('21c:h', 'const-method-handle'), run('21c:p', 'const-method-type'),
  ].flat();
})();

const bodies = once(() => {
  const found = new Map();
  for (const file of embedded('listings')) {
    const table = name => once(() => new Map(file[name].map(([index, ...row]) => [index, row])));
    const [strings, types, protos, fields, methods] = ['strings', 'types', 'protos', 'fields', 'methods'].map(table);
    const t = index => types().get(index)[0];
    const p = index => (([result, ...parameters]) => `(${parameters.map(t)}): ${t(result)}`)(protos().get(index)[0]);
    const member = (rows, kind) => index => (([owner, name, of]) => `${t(owner)}.${name}${kind(of)}`)(rows().get(index));
    const names = {
      t, p, s: index => JSON.stringify(strings().get(index)[0]), f: member(fields, type => `: ${t(type)}`),
      m: member(methods, p), c: index => `call site ${index}`, h: index => `method handle ${index}`,
    };
    for (const [member, code, tries] of file.bodies) found.set(String(member), { code, tries, names });
  }
  return found;
});

// The lines of one version of a method, or undefined if it has no code.
function listing(classIndex, memberIndex, side) {
  const body = bodies().get(String([classIndex, memberIndex, side]));
  if (!body) return undefined;
  const data = new DataView(Uint8Array.from(atob(body.code), it => it.charCodeAt(0)).buffer);
  const targets = new Set();
  const label = address => (targets.add(address), { address });
  const rows = [];
  for (let at = 0; 2 * at < data.byteLength; ) {
    const [length, name, operands] = instruction(data, at, body.names, label);
    if (name) rows.push([at, name, operands]);
    at += length;
  }
  for (const [start, length, handler] of body.tries) {
    for (const [type, address] of handler) {
      const caught = type === null ? 'any' : body.names.t(type);
      rows.push([Infinity, 'catch', [caught, label(start), label(start + length), label(address)]]);
    }
  }
  // Labels are numbered in order, so that an inserted instruction changes no other line.
  const labels = [...targets].sort((a, b) => a - b);
  const numbers = new Map(labels.map((address, index) => [address, `L${index + 1}`]));
  const text = operand => (typeof operand === 'object' ? (operand.prefix ?? '') + numbers.get(operand.address) : operand);
  const lines = [];
  let next = 0;
  for (const [at, name, operands] of rows) {
    while (next < labels.length && labels[next] <= at) lines.push(`${numbers.get(labels[next++])}:`);
    lines.push(`${name} ${operands.map(text).join(', ')}`.trim());
  }
  return lines;
}

const literal = number => (number > 0xffff || number < -0xffff ? `${number < 0 ? '-' : ''}0x${(number < 0 ? -number : number).toString(16)}` : `${number}`);

// Its length in units, its name and its operands. Padding and payloads have no name: their users show them.
function instruction(data, at, names, label) {
  const unit = index => data.getUint16(2 * (at + index), true);
  const short = index => data.getInt16(2 * (at + index), true);
  const int = index => data.getInt32(2 * (at + index), true);
  const high = unit(0) >> 8;
  if ((unit(0) & 0xff) === 0) {
    const lengths = [, () => 4 + 2 * unit(1), () => 2 + 4 * unit(1), () => 4 + Math.ceil((unit(1) * int(2)) / 2)];
    return [lengths[high]?.() ?? 1];
  }
  const [name, format, kind] = OPCODES[unit(0) & 0xff];
  const [a, b, aa] = [high & 15, high >> 4, high].map(register => `v${register}`);
  const named = () => [names[kind](format === '31c' ? int(1) : unit(1)), ...(format[0] === '4' ? [names.p(unit(3))] : [])];
  const listed = () => `{${[0, 4, 8, 12].map(shift => (unit(2) >> shift) & 15).concat(high & 15).slice(0, high >> 4).map(it => `v${it}`).join(', ')}}`;
  const ranged = () => (high ? `{v${unit(2)} .. v${unit(2) + high - 1}}` : '{}');
  const operands = {
    '10x': () => [], '12x': () => [a, b], '11n': () => [a, literal(short(0) >> 12)], '11x': () => [aa],
    '10t': () => [label(at + (short(0) >> 8))], '20t': () => [label(at + short(1))], '30t': () => [label(at + int(1))],
    '22x': () => [aa, `v${unit(1)}`], '32x': () => [`v${unit(1)}`, `v${unit(2)}`],
    '21t': () => [aa, label(at + short(1))], '22t': () => [a, b, label(at + short(1))],
    '21s': () => [aa, literal(short(1))], '22s': () => [a, b, literal(short(1))], '31i': () => [aa, literal(int(1))],
    '21h': () => [aa, literal(BigInt(short(1)) << (name.includes('wide') ? 48n : 16n))],
    '51l': () => [aa, literal(data.getBigInt64(2 * at + 2, true))],
    '23x': () => [aa, `v${unit(1) & 0xff}`, `v${unit(1) >> 8}`], '22b': () => [aa, `v${unit(1) & 0xff}`, literal(short(1) >> 8)],
    '21c': () => [aa, ...named()], '31c': () => [aa, ...named()], '22c': () => [a, b, ...named()],
    '35c': () => [listed(), ...named()], '45c': () => [listed(), ...named()],
    '3rc': () => [ranged(), ...named()], '4rc': () => [ranged(), ...named()],
    '31t': () => [aa, ...payload(data, at + int(1), distance => label(at + distance))],
  };
  return [Number(format[0]), name, operands[format]()];
}

function payload(data, at, label) {
  const int = index => data.getInt32(2 * at + 4 * index, true);
  const count = data.getUint16(2 * at + 2, true);
  const cases = (key, first) =>
    Array.from({ length: count }, (_, index) => ({ ...label(int(first + index)), prefix: `${literal(key(index))} -> ` }));
  const kind = data.getUint8(2 * at + 1);
  if (kind === 1) return cases(index => int(1) + index, 2);
  if (kind === 2) return cases(index => int(1 + index), 1 + count);
  const read = { 1: 'getInt8', 2: 'getInt16', 4: 'getInt32', 8: 'getBigInt64' }[count];
  return Array.from({ length: int(1) }, (_, index) => literal(data[read](2 * at + 8 + count * index, true)));
}
