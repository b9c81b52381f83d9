//! Decides which base each new APK is the fix for.

use super::apks::Apk;
use super::{PrepareError, Result};

/// Pairs every old APK with a new one. One old APK may pick its partner out of several; a set must match in full.
pub fn pair<'a>(old: &'a [Apk], new: &'a [Apk]) -> Result<Vec<(&'a Apk, &'a Apk)>> {
    if let ([old], [new]) = (old, new)
        && may_pair(old, new)
    {
        return Ok(vec![(old, new)]);
    }
    let mut pairs = Vec::new();
    let (mut old_left, mut new_left): (Vec<_>, Vec<_>) = (old.iter().collect(), new.iter().collect());
    // File names often hold the version, so they cannot be the only sign.
    let signs: [fn(&Apk, &Apk) -> bool; 3] = [
        |old, new| old.split.is_some() && old.split == new.split,
        |old, new| old.name() == new.name(),
        |old, new| !old.abis.is_empty() && old.abis == new.abis,
    ];
    for sign in signs {
        let matches = |old: &Apk, new: &Apk| may_pair(old, new) && sign(old, new);
        for old in old_left.clone() {
            let partners: Vec<_> = new_left.iter().copied().filter(|new| matches(old, new)).collect();
            if let [new] = partners[..]
                && old_left.iter().filter(|rival| matches(rival, new)).count() == 1
            {
                pairs.push((old, new));
                old_left.retain(|apk| apk.path != old.path);
                new_left.retain(|apk| apk.path != new.path);
            }
        }
    }
    if old_left.is_empty() && (new_left.is_empty() || old.len() == 1) {
        return Ok(pairs);
    }
    let names = |apks: Vec<&Apk>| apks.into_iter().map(Apk::name).collect();
    Err(PrepareError::Unpaired { old: names(old_left), new: names(new_left) })
}

fn may_pair(old: &Apk, new: &Apk) -> bool {
    old.split.is_none() || new.split.is_none() || old.split == new.split
}

#[cfg(test)]
mod tests {
    use hotpatch_res::Manifest;

    use super::*;

    fn apk(name: &str, split: Option<&str>, abis: &[&str]) -> Apk {
        let abis = abis.iter().map(|abi| abi.to_string()).collect();
        Apk { path: name.into(), manifest: Manifest::default(), abis, split: split.map(String::from) }
    }

    fn names(old: &[Apk], new: &[Apk]) -> Result<Vec<String>> {
        Ok(pair(old, new)?.iter().map(|(old, new)| format!("{}>{}", old.name(), new.name())).collect())
    }

    #[test]
    fn splits_outweigh_names() {
        let old = [apk("a", Some("x86"), &[]), apk("b", Some("universal"), &[])];
        let new = [apk("a", Some("universal"), &[]), apk("b", Some("x86"), &[])];
        assert_eq!(names(&old, &new).unwrap(), ["a>b", "b>a"]);
        assert!(names(&old[..1], &new[..1]).is_err());
    }

    #[test]
    fn renamed_apks_pair_by_their_libraries() {
        let old = [apk("1-all", None, &["x86", "arm"]), apk("1-arm", None, &["arm"])];
        let new = [apk("2-arm", Some("arm"), &["arm"]), apk("2-all", Some("universal"), &["arm", "x86"])];
        assert_eq!(names(&old, &new).unwrap(), ["1-all>2-all", "1-arm>2-arm"]);
        assert_eq!(names(&old[1..], &new).unwrap(), ["1-arm>2-arm"]);
    }

    #[test]
    fn doubt_is_an_error_that_lists_the_odd_ones() {
        let old = [apk("same", None, &["arm"]), apk("store", None, &["arm"]), apk("web", None, &["arm"])];
        let new = [apk("same", None, &["arm"]), apk("shop", None, &["arm"])];
        let message = names(&old, &new).unwrap_err().to_string();
        assert!(message.contains("[store, web]") && message.contains("[shop]"), "{message}");
    }
}
