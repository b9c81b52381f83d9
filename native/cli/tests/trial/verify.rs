use std::sync::LazyLock;

use hotpatch_testkit::{Entry, KeyAlgorithm, StoreFormat, dexdump_verify, keystore, tinker_apply_dex, tinker_patch};

use crate::scratch::{CONFIG, DIFF, Entries, LIBRARY, PATCH, Scratch, code, replace_text};

/// Also holds Tinker's own patch, as `patch.apk`.
fn with_tinker_s_patch() -> Scratch {
    static PATCH: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let scratch = Scratch::new();
        tinker_patch(&scratch.path("old.apk"), &scratch.path("new.apk"), CONFIG).unwrap()
    });
    let scratch = Scratch::new();
    scratch.write("patch.apk", &*PATCH);
    scratch
}

#[test]
fn patches_of_both_tools_pass_and_give_the_new_files() {
    let scratch = with_tinker_s_patch();
    scratch.expect(&format!("{DIFF} --config config.xml"), 0, &[]);
    let (old, new) = (scratch.entries("old.apk"), scratch.entries("new.apk"));
    for patch in ["patch.apk", PATCH] {
        scratch.expect(&format!("verify old.apk {patch} new.apk"), 0, &["UNSIGNED", "equals it", "app.Loader"]);
        scratch.expect(&format!("verify old.apk {patch} new.apk --config config.xml"), 0, &["equals it"]);
        scratch.expect(&format!("apply old.apk {patch} --out files"), 0, &["resources.apk"]);

        let (dex, payload) = (scratch.read("files/classes.dex"), scratch.entries(patch).remove("classes.dex").unwrap());
        dexdump_verify(&dex).unwrap();
        assert!(
            dex == payload.content || dex == tinker_apply_dex(&old["classes.dex"].content, &payload.content).unwrap()
        );
        assert_eq!(scratch.read(&format!("files/{LIBRARY}")), new[LIBRARY].content);
        let resources = scratch.entries("files/resources.apk");
        for name in ["assets/large.bin", "assets/small.txt"] {
            assert_eq!(resources[name].content, new[name].content, "{name}");
        }
        assert!(resources["resources.arsc"].content.windows(4).any(|it| it == b"fix\0"));
        assert_eq!(resources["AndroidManifest.xml"].content, old["AndroidManifest.xml"].content);
    }
}

#[test]
fn the_signature_must_be_whole_and_the_base_s() {
    let scratch = with_tinker_s_patch();
    let [release, other] = ["release", "other"].map(|alias| keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, alias));
    for (key, name) in [(&release, "signed.apk"), (&other, "other.apk")] {
        scratch.write(name, scratch.read("patch.apk"));
        key.sign_jar(&scratch.path(name));
    }
    scratch.expect("verify old.apk other.apk", 0, &["no certificate to compare"]);
    release.sign_apk(&scratch.path("old.apk"), &[]);
    scratch.expect("verify old.apk signed.apk new.apk", 0, &["with the base's certificate"]);
    scratch.expect("verify old.apk other.apk", 2, &["another certificate"]);
    scratch.expect("verify old.apk patch.apk", 2, &["unsigned", "content passes"]);
    scratch.expect("verify old.apk patch.apk --allow-unsigned", 0, &["UNSIGNED"]);
    scratch.expect("apply old.apk patch.apk --out files", 0, &["UNSIGNED"]);
    scratch.edit("signed.apk", "edited.apk", |it| replace_text(it, "assets/package_meta.txt", "_fix", "_other"));
    scratch.expect("verify old.apk edited.apk", 2, &["package_meta.txt", "changed since it was signed"]);
}

#[test]
fn a_spoiled_patch_is_rejected_and_writes_nothing() {
    let scratch = with_tinker_s_patch();
    let rejects = |words: &[&str], spoil: &dyn Fn(&mut Entries)| {
        scratch.edit("patch.apk", "bad.apk", spoil);
        scratch.expect("verify old.apk bad.apk", 2, words);
        scratch.expect("apply old.apk bad.apk --out files", 2, words);
        assert!(!scratch.path("files").exists());
    };
    rejects(&["tinker_id_other"], &|it| replace_text(it, "assets/package_meta.txt", "_base", "_other"));
    rejects(&["self-test"], &|it| replace_text(it, "assets/dex_meta.txt", "test.dex,,", ""));
    rejects(&["does not hold"], &|it| _ = it.remove("assets/small.txt"));
    for name in ["classes.dex", LIBRARY, "assets/large.bin"] {
        rejects(&[name, "offset"], &|it| it.get_mut(name).unwrap().content.truncate(40));
    }
    rejects(&["MD5"], &|it| _ = it.insert("test.dex".into(), Entry::deflated(code("a", "b"))));
    for name in ["../escaped", "/tmp/escaped", "a\\..\\..\\escaped", "C:/escaped"] {
        rejects(&["out of its folder"], &|it| {
            it.insert(format!("{name}/e.so"), Entry::stored("a"));
            let line = format!("e.so,{name},0cc175b9c0f1b6a831c399e269772661,0,0\n");
            it.insert("assets/so_meta.txt".into(), Entry::stored(line));
        });
    }
    scratch.expect("verify old.apk missing.apk", 1, &["missing.apk"]);
    scratch.expect("verify old.apk patch.apk --runtime newest", 1, &["newest"]);
}

#[test]
fn another_fix_than_the_patch_s_is_rejected() {
    let scratch = with_tinker_s_patch();
    let others = [
        ("classes.dex", code("other", "loader"), "app.Main"),
        (LIBRARY, vec![1], LIBRARY),
        ("assets/small.txt", vec![1], "assets/small.txt"),
        ("classes.dex", code("fix", "other"), "app.Loader"),
    ];
    for (name, content, word) in others {
        scratch.edit("new.apk", "other.apk", |it| _ = it.insert(name.into(), Entry::deflated(content)));
        scratch.expect("verify old.apk patch.apk other.apk", 2, &[word, "would differ"]);
    }
    scratch.expect("verify old.apk patch.apk other.apk --loader app.Load*", 0, &["equals it"]);
}
