use std::fs;

use hotpatch_testkit::{Entry, KeyAlgorithm, StoreFormat, keystore};

use crate::scratch::{DIFF, LIBRARY, PATCH, Scratch, noise};

#[test]
fn a_damaged_entry_is_named_with_its_offset() {
    for apk in ["old.apk", "new.apk"] {
        for name in ["classes.dex", "resources.arsc", "AndroidManifest.xml"] {
            let scratch = Scratch::new();
            scratch.edit(apk, apk, |it| it.get_mut(name).unwrap().content.truncate(150));
            scratch.expect(DIFF, 2, &[apk, name, "offset"]);
            assert!(!scratch.path("out").exists());
        }
    }
}

#[test]
fn a_truncated_file_is_named_with_its_offset() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    fs::copy(keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, "release").path, scratch.path("key.jks")).unwrap();
    let cases = [
        (PATCH, format!("verify old.apk {PATCH}")),
        ("key.jks", format!("{DIFF} --keystore key.jks --alias release")),
        ("new.apk", DIFF.into()),
    ];
    for (file, line) in cases {
        scratch.write(file, &scratch.read(file)[..500]);
        scratch.expect(&line, 2, &[file, "offset"]);
    }
}

#[test]
fn changed_bytes_never_crash() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    let apk = ["classes.dex", "resources.arsc", "AndroidManifest.xml"].map(|name| ("new.apk", name));
    let patch = ["classes.dex", LIBRARY, "assets/dex_meta.txt", "assets/res_meta.txt"].map(|name| (PATCH, name));
    for (file, name) in apk.into_iter().chain(patch) {
        for random in noise(36).chunks(3) {
            scratch.edit(file, "bad.apk", |it| {
                let content = &mut it.get_mut(name).unwrap().content;
                let at = usize::from(u16::from_le_bytes([random[0], random[1]])) % content.len();
                content[at] = random[2];
            });
            let line =
                if file == PATCH { "verify old.apk bad.apk new.apk" } else { "diff old.apk bad.apk --out other" };
            let (code, printed) = scratch.run(line);
            assert!(matches!(code, Some(0 | 2)) && !printed.contains("bug of its own"), "{name} {random:?}: {printed}");
        }
    }
}

#[test]
fn a_zip_bomb_is_refused_in_any_place() {
    let scratch = Scratch::new();
    scratch.edit("new.apk", "bomb.apk", |it| {
        it.extend((0..6).map(|number| (format!("assets/zeros{number}"), Entry::deflated(vec![0; 50 << 20]))));
    });
    for line in ["diff old.apk bomb.apk", "diff bomb.apk new.apk", "verify old.apk bomb.apk", "verify bomb.apk new.apk"]
    {
        scratch.expect(line, 2, &["bomb.apk", "assets/zeros", "offset", "256 MiB"]);
    }
}

#[test]
fn too_many_changes_and_too_deep_a_manifest_are_refused() {
    let scratch = Scratch::new();
    scratch
        .edit("new.apk", "many.apk", |it| it.extend((0..66_000).map(|n| (format!("assets/{n}"), Entry::stored("")))));
    scratch.expect("diff old.apk many.apk", 2, &["many.apk", "limit of 65000"]);

    scratch.edit("new.apk", "deep.apk", |it| {
        let xml = &mut it.get_mut("AndroidManifest.xml").unwrap().content;
        let size_at = |xml: &[u8], at: usize| u32::from_le_bytes(xml[at + 4..at + 8].try_into().unwrap()) as usize;
        let mut chunks = std::iter::successors(Some(8), |&at| Some(at + size_at(xml, at)));
        let start = chunks.find(|&at| xml[at..at + 2] == [2, 1]).unwrap();
        let opening_tags = xml[start..start + size_at(xml, start)].repeat(20_000);
        xml.splice(start..start, opening_tags);
        let size = xml.len() as u32;
        xml[4..8].copy_from_slice(&size.to_le_bytes());
    });
    scratch.expect("diff old.apk deep.apk", 2, &["deep.apk", "AndroidManifest.xml", "offset", "deep"]);
}

#[test]
fn too_large_a_change_is_refused_before_it_is_unpacked() {
    let scratch = Scratch::new();
    let names = [0, 1, 2, 3, 4].map(|number| format!("lib/x86/lib{number}.so"));
    scratch
        .edit("new.apk", "new.apk", |it| it.extend(names.clone().map(|name| (name, Entry::stored(vec![0; 9 << 20])))));
    let mut zip = scratch.read("new.apk");
    for name in names {
        // Its directory record is made to state deflate, and a hundred times the size.
        let record = zip.windows(name.len()).rposition(|bytes| bytes == name.as_bytes()).unwrap() - 46;
        zip[record + 10] = 8;
        zip[record + 24..record + 28].copy_from_slice(&(900_u32 << 20).to_le_bytes());
    }
    scratch.write("new.apk", zip);
    scratch.expect(DIFF, 2, &["new.apk", "limit of 4 GiB"]);
}

#[test]
fn a_lack_of_memory_is_an_error_and_not_an_abort() {
    let scratch = Scratch::new();
    for (apk, byte) in [("old.apk", 1), ("new.apk", 2)] {
        scratch.edit(apk, apk, |it| _ = it.insert(LIBRARY.into(), Entry::stored(vec![byte; 80 << 20])));
    }
    let (code, printed) = scratch.run_limited("-v 700000", DIFF);
    assert!(code == Some(2) && printed.contains("MiB of memory"), "{code:?}: {printed}");
}

#[test]
fn a_run_that_cannot_finish_writing_leaves_the_previous_patch() {
    let scratch = Scratch::new();
    scratch.expect(DIFF, 0, &[]);
    let count = || fs::read_dir(scratch.path("out")).unwrap().count();
    let (previous, files) = (scratch.read(PATCH), count());
    scratch.edit("new.apk", "new.apk", |it| _ = it.insert("assets/added".into(), Entry::stored(noise(100_000))));

    // With the signal ignored the write fails, as on a full disk. Otherwise the signal kills the run in mid-write.
    let (code, printed) = scratch.run_limited("-f 16 && trap '' XFSZ", DIFF);
    assert!(code == Some(2) && printed.contains("cannot write"), "{code:?}: {printed}");
    assert_eq!(count(), files);
    assert_eq!(scratch.run_limited("-c 0 && ulimit -f 16", DIFF).0, None);
    assert_eq!(scratch.read(PATCH), previous);
    scratch.expect(DIFF, 0, &[]);
    assert_ne!(scratch.read(PATCH), previous);
}
