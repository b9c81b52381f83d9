use std::fs;

use hotpatch_patch::mapping::Mapping;

const R8: &str = r#"# compiler: R8
# {"id":"com.android.tools.r8.mapping","version":"2.2"}
shop.Cart -> a.a:
# {"id":"sourceFile","fileName":"a -> b.kt"}
    shop.Item[] items -> a
    1:1:int shop.Item.price():40:40 -> a
    1:1:int total():12 -> a
      # {"id":"from.a.later.release"}
    2:5:int total():13:16 -> a
    6:6:void log(shop.Item[]):50:50 -> a
    6:6:void clear(long):60 -> a
    7:9:void add(shop.Item[]):20:22 -> a
    1:2:void rewritten(int,shop.Item):30:31 -> b
      # {"id":"com.android.tools.r8.residualsignature","signature":"(La/b;)V"}
    3:3:void rewritten(int,shop.Item):35:35 -> b
    4:4:void untouched(int,shop.Item):70:70 -> b
    1:1:void shop.Util.moved():5:5 -> c
    1:1:void <init>():3:3 -> <init>

shop.商品 -> a.c:
shop.Item -> a.b:
    void adds two-impl(int) -> a
"#;

fn method(mapping: &Mapping, class: &str, name: &str, types: &[&str]) -> Option<String> {
    mapping.member(class, name, Some(&types.iter().map(|name| name.to_string()).collect::<Vec<_>>()))
}

#[test]
fn classes_get_their_original_names() {
    let mapping = Mapping::parse(R8).unwrap();
    assert_eq!([mapping.class("a.a"), mapping.class("a.z")], ["shop.Cart", "a.z"]);
    assert!(mapping.has_class("a.b") && !mapping.has_class("shop.Item"));
    assert_eq!(mapping.obfuscated_names().collect::<Vec<_>>(), ["a.a", "a.b", "a.c"]);
    assert_eq!(Mapping::default().class("a.a"), "a.a");
}

#[test]
fn members_are_told_apart_by_kind_and_parameters_and_never_taken_for_an_inline_frame() {
    let mapping = Mapping::parse(R8).unwrap();
    assert_eq!(mapping.member("a.a", "a", None).unwrap(), "items");
    assert_eq!(mapping.member("a.a", "b", None), None);
    for (name, types, original) in [
        ("a", &[][..], Some("total")),
        ("a", &["a.b[]"], Some("add")),
        ("a", &["long"], Some("clear")),
        ("a", &["char"], None),
        ("b", &["a.b"], Some("rewritten")),
        ("b", &["int", "a.b"], Some("untouched")),
        ("c", &[], Some("shop.Util.moved")),
        ("<init>", &[], Some("<init>")),
        ("z", &[], None),
    ] {
        assert_eq!(method(&mapping, "a.a", name, types).as_deref(), original, "{name}{types:?}");
    }
    assert_eq!(method(&mapping, "a.b", "a", &[]).unwrap(), "adds two-impl");
}

#[test]
fn proguards_overloads_on_one_line_are_both_members() {
    let mapping = Mapping::parse("A -> a:\n    7:7:int get() -> a\n    7:7:void set(int) -> a\n").unwrap();
    assert_eq!(method(&mapping, "a", "a", &[]).unwrap(), "get");
    assert_eq!(method(&mapping, "a", "a", &["int"]).unwrap(), "set");
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("映射 (1).txt");
    let (before, after) = R8.split_once("商品").unwrap();
    for bytes in [
        format!("\u{feff}{}", R8.replace('\n', " \r\n")).into_bytes(),
        format!("\u{feff}{R8}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [before.as_bytes(), b"\xc9\xcc\xc6\xb7", after.as_bytes()].concat(),
        R8.replace("    ", "\t").replace(" -> ", "->").into_bytes(),
        R8.replace("    ", "").repeat(2).into_bytes(),
    ] {
        fs::write(&path, bytes).unwrap();
        let mapping = Mapping::load(&path).unwrap();
        assert_eq!(mapping.class("a.c"), "shop.商品");
        assert_eq!(method(&mapping, "a.a", "a", &["a.b[]"]).unwrap(), "add");
    }
}

#[test]
fn damage_is_reported_with_the_file_and_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mapping.txt");
    assert!(Mapping::load(&path).unwrap_err().is_bad_setting());
    for text in [
        "A -> a:\n    1:2:void cut(in",
        "A -> a:\n    void run() ->",
        "A -> a:\n    void run(int -> a",
        "A -> a:\n    void run():x -> a",
        "A -> a:\nB -> b",
        "A -> a:\nB -> a:",
        "A -> a:\n\0\0",
        "#\n    int orphan -> a",
        "\nint drawable icon 0x7f010000",
    ] {
        fs::write(&path, text).unwrap();
        let error = Mapping::load(&path).unwrap_err().to_string();
        assert!(error.contains("mapping.txt is not a usable mapping: line 2"), "{error}");
    }
}
