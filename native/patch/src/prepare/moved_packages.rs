//! The packages to which R8 gave a short name in the base.
//!
//! R8 hands those names out in the order of the packages: `a` to `z`, then `a0` and so on. The fix gets the same names
//! only if exactly the same packages take part.

use std::collections::BTreeMap;

use hotpatch_mapping::Mapping;

/// One line for each package. R8 may remove a package's last class after naming it, so that the mapping shows only a
/// skipped name. Such a package lies between two known ones, which then share a line as well.
pub(super) fn list(base: &Mapping) -> String {
    let mut short_names = BTreeMap::new();
    for class in base.obfuscated_names().filter(|name| !name.starts_with("R8$$REMOVED")) {
        let (original, short) = (package(base.class(class)), package(class));
        if original != short {
            short_names.insert(original, short.rsplit('.').next().unwrap_or_default());
        }
    }
    let mut lines = String::new();
    // As if the alphabet had just ended, so that the first name must be `a`.
    let (mut previous, mut previous_short) = ("", "z");
    for (original, short) in short_names {
        if skips_a_name(previous_short, short) {
            lines += &format!("{previous} {original}\n");
        }
        lines += &format!("{original}\n");
        (previous, previous_short) = (original, short);
    }
    lines
}

/// Whether a [`list`] holds this package, or may do.
pub(super) fn includes(list: &str, package: &str) -> bool {
    list.lines().any(|line| match line.split_once(' ') {
        Some((before, after)) => before < package && package < after,
        None => line == package,
    })
}

fn package(class: &str) -> &str {
    class.rsplit_once('.').map_or("", |(package, _)| package)
}

fn skips_a_name(earlier: &str, later: &str) -> bool {
    match (earlier.as_bytes(), later.as_bytes()) {
        // With -repackageclasses, all go to one package.
        _ if earlier == later => false,
        ([b'z' | b'Z', ..], [b'a' | b'A', ..]) => false,
        ([letter, round @ ..], [next_letter, next_round @ ..]) => {
            round != next_round || letter.wrapping_add(1) != *next_letter
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn included(mapping: &str) -> Vec<&'static str> {
        let list = list(&Mapping::parse(mapping.into()).unwrap());
        ["aa", "ex.b", "ex.c", "ex.d", "ex.e", "ex.f", "zz"].into_iter().filter(|it| includes(&list, it)).collect()
    }

    #[test]
    fn a_package_may_have_had_a_name_that_the_mapping_skips() {
        assert_eq!(included("ex.b.A -> a.a:\nex.d.A -> b.a:\nex.f.A -> c.a:\n"), ["ex.b", "ex.d", "ex.f"]);
        assert_eq!(included("ex.b.A -> a.a:\nex.d.A -> b.a:\nex.f.A -> d.a:\n"), ["ex.b", "ex.d", "ex.e", "ex.f"]);
        assert_eq!(included("ex.b.A -> b.a:\nex.d.A -> c.a:\n"), ["aa", "ex.b", "ex.d"]);
        assert_eq!(included("ex.b.A -> a:\nex.d.A -> b:\n"), ["ex.b", "ex.d"]);
    }

    #[test]
    fn the_alphabet_starts_again_without_a_gap() {
        assert!(!skips_a_name("z", "a0") && !skips_a_name("z1", "A1") && !skips_a_name("Z1", "a2"));
        assert!(skips_a_name("y", "a0") && skips_a_name("z", "b0") && skips_a_name("a", "b0"));
    }
}
