//! Strings and names, as dex files hold them and as people read them.

use std::cmp::Ordering;

/// Compares MUTF-8 strings by UTF-16 unit, the order of a dex file's strings.
pub fn order(left: &[u8], right: &[u8]) -> Ordering {
    // Byte order agrees, except that U+0000 is written C0 80.
    let rank = |byte: u8| if byte == 0xc0 { 0 } else { byte };
    match left.iter().zip(right).find(|(left, right)| left != right) {
        Some((&left, &right)) => rank(left).cmp(&rank(right)),
        None => left.len().cmp(&right.len()),
    }
}

/// Decodes MUTF-8, replacing what is malformed.
pub fn text(bytes: &[u8]) -> String {
    if let Ok(plain) = str::from_utf8(bytes) {
        return plain.to_owned();
    }
    let mut rest = bytes.iter().map(|&byte| u16::from(byte));
    let mut units = Vec::new();
    while let Some(first) = rest.next() {
        let mut more = || rest.next().unwrap_or(0) & 0x3f;
        units.push(match first {
            0..0x80 => first,
            0xc0..0xe0 => (first & 0x1f) << 6 | more(),
            0xe0..0xf0 => first << 12 | more() << 6 | more(),
            _ => 0xfffd,
        });
    }
    String::from_utf16_lossy(&units)
}

/// A descriptor as Java writes the type: `[La/B;` becomes `a.B[]`.
pub fn java_type(descriptor: &[u8]) -> String {
    let dimensions = descriptor.iter().take_while(|&&byte| byte == b'[').count();
    let element = match &descriptor[dimensions..] {
        b"V" => "void".into(),
        b"Z" => "boolean".into(),
        b"B" => "byte".into(),
        b"S" => "short".into(),
        b"C" => "char".into(),
        b"I" => "int".into(),
        b"J" => "long".into(),
        b"F" => "float".into(),
        b"D" => "double".into(),
        [b'L', name @ .., b';'] => text(name).replace('/', "."),
        other => text(other),
    };
    element + &"[]".repeat(dimensions)
}

/// The start of a class descriptor that all classes of its package share, such as `Ljava/lang`.
pub fn package(descriptor: &[u8]) -> &[u8] {
    &descriptor[..descriptor.iter().rposition(|&byte| byte == b'/').unwrap_or(0)]
}

/// What follows the package and any outer class: `c` for `La/b$c;`.
pub fn simple_name(descriptor: &[u8]) -> &[u8] {
    let name = descriptor.get(1..descriptor.len().saturating_sub(1)).unwrap_or_default();
    name.rsplit(|byte| matches!(byte, b'/' | b'$')).next().unwrap_or(name)
}

/// A descriptor without its array brackets.
pub fn element_type(descriptor: &[u8]) -> &[u8] {
    &descriptor[descriptor.iter().take_while(|&&byte| byte == b'[').count()..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_zero_character_sorts_first() {
        assert!(order(b"a\xc0\x80", b"a\x01").is_lt());
        assert!(order(b"a\xc0\x80", b"a").is_gt());
        assert!(order("é".as_bytes(), b"z").is_gt());
    }

    #[test]
    fn surrogate_pairs_and_zero_decode() {
        assert_eq!(text(b"\xed\xa0\xbd\xed\xb8\x80\xc0\x80"), "😀\0");
    }

    #[test]
    fn descriptors_read_as_java() {
        assert_eq!(java_type(b"[[La/B$C;"), "a.B$C[][]");
        assert_eq!(java_type(b"J"), "long");
    }
}
