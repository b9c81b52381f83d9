//! Pairs that are larger than any that a package registry has.

use std::fs;
use std::path::Path;

use hotpatch_apk::{Effort, Packed, write_zip};
use hotpatch_dex::compose::{Leftovers, compose};
use hotpatch_dex::draft::rename_classes;
use hotpatch_dex::{Catalog, Dex, Inventory};
use hotpatch_testkit::apidemos_pairs;
use rayon::prelude::*;

use crate::measure::open;
use crate::pairs::Pair;
use crate::work;

pub const LIBRARY: &str = "lib/arm64-v8a/libengine.so";

/// A pair under `target`, made on first use. `entries` is told whether it is the fix, and gets the real APK to start from.
fn pair(name: &str, entries: impl Fn(bool, &Path) -> Vec<Packed>) -> Pair {
    let [real, _] = apidemos_pairs();
    let template = open(&real.old);
    let [old, new] = [(false, &real.old), (true, &real.new)].map(|(is_fix, real)| {
        let path = work(&format!("pairs/{name}")).join(if is_fix { "new.apk" } else { "old.apk" });
        if !path.exists() {
            let frame = template.entries().iter().filter(|it| !it.name.ends_with(".dex"));
            let frame = frame.map(|it| Packed::new(&it.name, &template.read(it).expect("an entry"), Effort::Default));
            let zip = write_zip(&frame.chain(entries(is_fix, real)).collect::<Vec<_>>()).expect("a zip without zip64");
            let partial = path.with_extension("part");
            fs::write(&partial, zip).and_then(|()| fs::rename(partial, &path)).expect("room for the APK");
        }
        path
    });
    Pair::new(name, old, new)
}

/// Copies of ApiDemos' code in packages of their own, each with the changes of a real release, and assets of which
/// one in a hundred changes.
pub fn large_app(copies: usize, assets: u64) -> Pair {
    pair(&format!("app-x{copies}"), |is_fix, real| {
        let apk = open(real);
        let dexes = apk.entries().iter().filter(|entry| entry.name.ends_with(".dex"));
        let dexes: Vec<_> = dexes.map(|entry| apk.read(entry).expect("an intact dex")).collect();
        let code = (0..copies * dexes.len()).into_par_iter().map(|index| {
            let name = if index == 0 { "classes.dex".into() } else { format!("classes{}.dex", index + 1) };
            Packed::new(&name, &repackaged(&dexes[index % dexes.len()], index / dexes.len()), Effort::Default)
        });
        let assets = (0..assets).into_par_iter().map(|number| {
            let mut content = machine_code(2000, number);
            content[1000] ^= u8::from(is_fix && number % 100 == 0);
            Packed::new(&format!("assets/level/{number}.bin"), &content, Effort::Fast)
        });
        code.chain(assets).collect()
    })
}

fn repackaged(bytes: &[u8], copy: usize) -> Vec<u8> {
    let rename = |name: &[u8]| {
        let is_apps = [&b"Lio/"[..], b"Landroidx/", b"Landroid/support/"].iter().any(|it| name.starts_with(it));
        is_apps.then(|| [format!("Lcopy{copy}/").as_bytes(), &name[1..]].concat())
    };
    let draft = rename_classes(&Dex::parse(bytes).expect("a dex"), rename).unwrap_or_else(|| bytes.to_vec());
    let dex = Dex::parse(&draft).expect("a draft is a dex");
    let inventory = Inventory::new(&dex).expect("a draft is sound");
    let classes: Vec<_> = Catalog::new(&dex, &inventory).classes().collect();
    compose(None, &classes, Leftovers::Drop).expect("the classes fitted before").into_dex()
}

pub fn large_library(size: usize) -> Pair {
    pair("library", |is_fix, _| {
        let mut library = machine_code(size, 1);
        library[size / 2] ^= u8::from(is_fix);
        vec![Packed::new(LIBRARY, &library, Effort::Default)]
    })
}

/// Words of four bytes that deflate to about half, as ARM code does.
fn machine_code(size: usize, seed: u64) -> Vec<u8> {
    let mut state = seed;
    let mut word = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let spread = if state >> 62 == 0 { 1 << 24 } else { 1 << 8 };
        (((state >> 32) as u32) % spread).wrapping_mul(0x9e37_79b1).to_le_bytes()
    };
    (0..size / 4).flat_map(|_| word()).collect()
}
