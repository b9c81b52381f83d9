//! The readers against files that the real aapt2 compiled.

use hotpatch_res::{Content, Element, Entry, Manifest, Resource, ResourceId, Span, Table, Value, attr};
use hotpatch_testkit::{ApkBuilder, read_zip};

const VALUES: &str = r#"<resources>
  <string name="plain">Hello</string>
  <string name="alias">@string/plain</string>
  <string name="styled">a <b>bold</b> word</string>
  <string name="wide">修复 😀</string>
  <string name="loop">@string/loop</string>
  <integer name="columns">3</integer>
  <string-array name="days"><item>Mon</item><item>@string/plain</item></string-array>
  <plurals name="items"><item quantity="one">item</item><item quantity="other">items</item></plurals>
  <style name="Theme.App" parent="android:Theme"><item name="android:textColor">#102030</item></style>
  <public type="string" name="plain" id="0x7f100000"/>
  <overlayable name="Skin"><policy type="public"><item type="string" name="plain"/></policy></overlayable>
</resources>"#;

const LAYOUT: &str = r#"<a xmlns:android="http://schemas.android.com/apk/res/android" android:label="@string/plain">
  <b own="修复"/>between<c android:exported="true"/></a>"#;

const QUALIFIERS: [&str; 5] = [
    "zh-rCN",
    "b+sr+Latn",
    "fil",
    "mcc310-ldrtl-sw600dp-land-night-xxhdpi-v30",
    "large-long-round-watch-finger-qwerty-v30",
];

fn manifest(min_sdk: u32, application: &str) -> String {
    format!(
        r#"<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="shop.app"
             android:versionCode="42" android:versionName="1.2"><uses-sdk android:minSdkVersion="{min_sdk}"/>
             {application}</manifest>"#
    )
}

/// The table, the manifest and a layout.
fn compile(manifest: &str, flags: &[&str]) -> [Vec<u8>; 3] {
    let mut app =
        ApkBuilder::new().manifest(manifest).resource("values/all.xml", VALUES).resource("layout/main.xml", LAYOUT);
    for qualifiers in QUALIFIERS {
        let content = format!("<resources><string name='wide'>{qualifiers}</string></resources>");
        app = app.resource(&format!("values-{qualifiers}/all.xml"), content);
    }
    let apk = read_zip(&flags.iter().fold(app, |app, flag| app.link_argument(flag)).build());
    ["resources.arsc", "AndroidManifest.xml", "res/layout/main.xml"].map(|name| apk[name].content.clone())
}

/// Where the first package starts: after the table's header and its string pool.
fn package_start(arsc: &[u8]) -> usize {
    12 + u32::from_le_bytes(arsc[16..20].try_into().unwrap()) as usize
}

fn set_size(chunk: &mut [u8]) {
    let size = chunk.len() as u32;
    chunk[4..8].copy_from_slice(&size.to_le_bytes());
}

fn find<'a, 'data>(table: &'a Table<'data>, name: &str) -> &'a Resource<'data> {
    table.resources().find(|resource| format!("{}/{}", resource.type_name, resource.name) == name).unwrap()
}

fn show(table: &Table, entry: &Entry) -> String {
    let text = |value: Value| value.string_index().map_or(value.to_string(), |i| table.strings.get(i).unwrap().into());
    entry.values().map(text).collect::<Vec<_>>().join(",")
}

fn dump(table: &Table) -> Vec<String> {
    let line = |r: &Resource, e: &Entry| {
        format!("{} {}/{} {} {} {}", r.id, r.type_name, r.name, e.config, e.flags, show(table, e))
    };
    table.resources().flat_map(|resource| resource.entries.iter().map(|entry| line(resource, entry))).collect()
}

#[test]
fn lists_each_kind_of_resource() {
    let [arsc, ..] = compile(&manifest(21, ""), &[]);
    let table = Table::parse(&arsc).unwrap();
    assert_eq!((table.packages[0].id, &*table.packages[0].name), (0x7f, "shop.app"));
    for (name, expected) in [
        ("string/plain", "Hello"),
        ("string/wide", "修复 😀"),
        ("integer/columns", "3"),
        ("array/days", "Mon,@0x7f100000"),
        ("plurals/items", "item,items"),
        ("style/Theme.App", "#ff102030"),
        ("layout/main", "res/layout/main.xml"),
    ] {
        assert_eq!(show(&table, &find(&table, name).entries[0]), expected);
    }
    assert!(table.resource(ResourceId(0x7f10_0000)).unwrap().entries[0].is_public());
    assert!(!find(&table, "string/wide").entries[0].is_public());
    assert!(table.resource(ResourceId(0x7f10_0100)).is_none());

    let Content::Bag(style) = find(&table, "style/Theme.App").entries[0].content else { panic!("a style is a bag") };
    assert_eq!(style.parent, Some(ResourceId(0x0103_0005)));
    assert_eq!(style.items().next().unwrap().0, ResourceId(0x0101_0098));

    let styled = table.default_value(find(&table, "string/styled").id).unwrap().data;
    let [Span { tag, first: 2, last: 5 }] = table.strings.spans(styled).unwrap()[..] else { panic!("one span") };
    assert_eq!(table.strings.get(tag).unwrap(), "b");
    assert_eq!(table.default_value(find(&table, "string/loop").id), None);
    assert_eq!(table.packages[0].other_chunks.iter().map(|chunk| chunk.kind).collect::<Vec<_>>(), [0x0204]);
}

#[test]
fn names_configurations_as_their_folders_do() {
    let [arsc, ..] = compile(&manifest(21, ""), &[]);
    let table = Table::parse(&arsc).unwrap();
    let [default, others @ ..] = &find(&table, "string/wide").entries[..] else { panic!("no entry") };
    assert!(default.config.is_default());
    assert_eq!(others.len(), QUALIFIERS.len());
    for entry in others {
        assert_eq!(entry.config.to_string(), show(&table, entry));
    }
}

#[test]
fn every_encoding_reads_the_same() {
    let manifest = manifest(34, "");
    let [plain, ..] = compile(&manifest, &[]);
    for flag in ["--enable-sparse-encoding", "--enable-compact-entries"] {
        let [encoded, ..] = compile(&manifest, &[flag]);
        assert!(encoded.len() < plain.len(), "{flag} changed nothing");
        assert_eq!(dump(&Table::parse(&encoded).unwrap()), dump(&Table::parse(&plain).unwrap()), "{flag}");
    }
}

#[test]
fn reads_several_packages() {
    let [mut both, ..] = compile(&manifest(21, ""), &[]);
    let library =
        ApkBuilder::new().min_sdk(26).resource("values/a.xml", "<resources><bool name='on'>true</bool></resources>");
    let library =
        &read_zip(&library.link_argument("--package-id").link_argument("0x80").build())["resources.arsc"].content;
    both.extend(&library[package_start(library)..]);
    set_size(&mut both);

    let table = Table::parse(&both).unwrap();
    assert_eq!(table.resource(ResourceId(0x8001_0000)).unwrap().name, "on");
    assert_eq!(table.resource(ResourceId(0x7f10_0000)).unwrap().name, "plain");
}

#[test]
fn reads_a_layout_as_a_tree() {
    let [.., layout] = compile(&manifest(21, ""), &[]);
    let root = Element::parse(&layout).unwrap();
    assert_eq!(root.attribute(attr::LABEL).unwrap().value.reference(), Some(ResourceId(0x7f10_0000)));
    assert_eq!(root.children[0].plain_attribute("own").unwrap().to_string(), "修复");
    assert_eq!(root.children[1].attribute(attr::EXPORTED).unwrap().value.boolean(), Some(true));
    assert_eq!(root.text, [(1, "between".to_owned())]);
}

#[test]
fn meta_data_reads_as_a_bundle_gives_it() {
    let cases = [
        ("tinker_id_修复", "tinker_id_修复"),
        ("007", "7"),
        ("0x10", "16"),
        ("TRUE", "true"),
        ("1.50", "1.5"),
        ("2.0", "2.0"),
        ("15e6", "1.5E7"),
        ("2e7", "2.0E7"),
        ("#fff", "-1"),
        ("@string/alias", "Hello"),
    ];
    let element = |name: &str, value: &str| format!("<meta-data android:name='{name}' android:value='{value}'/>");
    let elements: String = cases.iter().map(|(value, _)| element(&format!("k{value}"), value)).collect();
    let application = format!(
        "<application>{}{elements}<meta-data android:name='id' android:resource='@string/plain'/>
           <activity android:name='.Main'>{}</activity></application>",
        element("k007", "replaced by the later one"),
        element("nested", "x")
    );
    let [arsc, xml, _] = compile(&manifest(21, &application), &[]);
    let manifest = Manifest::parse_with_table(&xml, &Table::parse(&arsc).unwrap()).unwrap();
    for (value, expected) in cases {
        assert_eq!(manifest.meta_data(&format!("k{value}")).as_deref(), Some(expected));
    }
    assert_eq!(manifest.meta_data("id"), Some(0x7f10_0000.to_string()));
    assert_eq!(manifest.meta_data("nested"), None);
    assert_eq!(Manifest::parse(&xml).unwrap().meta_data("k@string/alias"), None);
}

#[test]
fn finds_manifest_attributes_by_id_when_their_names_are_scrambled() {
    let [_, mut xml, _] = compile(&manifest(21, "<application android:name='.App'/>"), &[]);
    for name in ["versionCode", "minSdkVersion", "name"] {
        let stored: Vec<u8> = name.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let at = xml.windows(stored.len()).position(|window| window == stored).unwrap();
        xml[at] = b'_';
    }
    let manifest = Manifest::parse(&xml).unwrap();
    assert_eq!(manifest.package, "shop.app");
    assert_eq!((manifest.version_code, manifest.version_name.as_deref()), (Some(42), Some("1.2")));
    assert_eq!((manifest.min_sdk, manifest.target_sdk), (21, 21));
    assert_eq!(manifest.application_class.as_deref(), Some("shop.app.App"));
    assert_eq!([manifest.class_name("Main"), manifest.class_name("a.Main")], ["shop.app.Main", "a.Main"]);
}

#[test]
fn refuses_xml_nested_too_deep() {
    // aapt2 itself stops far sooner, so the root's start tag is repeated here.
    let [.., layout] = compile(&manifest(21, ""), &[]);
    let at = layout.windows(4).position(|window| window == [0x02, 0x01, 0x10, 0x00]).unwrap();
    let start_tag = &layout[at..][..usize::from(layout[at + 4])];
    let mut xml = [&layout[..at], &start_tag.repeat(100_000)].concat();
    set_size(&mut xml);
    assert!(Element::parse(&xml).unwrap_err().to_string().contains("nested more than 256 deep"));
}

#[test]
fn no_damage_causes_a_panic_and_truncation_is_an_error() {
    let manifest =
        manifest(34, "<application><meta-data android:name='k' android:value='@string/alias'/></application>");
    let [plain, xml, _] = compile(&manifest, &[]);
    let [compact, ..] = compile(&manifest, &["--enable-compact-entries", "--enable-sparse-encoding"]);
    let read_all = |bytes: &[u8]| {
        let table = Table::parse(bytes).inspect(|table| {
            for entry in table.resources().flat_map(|resource| &resource.entries) {
                let _ = entry.config.to_string();
                entry.values().for_each(|value| drop((table.strings.get(value.data), table.strings.spans(value.data))));
            }
        });
        let errors = [table.err(), Manifest::parse(bytes).err()];
        assert!(errors.iter().flatten().all(|error| error.offset <= bytes.len()), "{errors:?}");
        errors.contains(&None)
    };
    for mut bytes in [plain, compact, xml] {
        assert!(read_all(&bytes));
        for at in 0..bytes.len() {
            assert!(!read_all(&bytes[..at]), "accepted the first {at} bytes");
            let original = bytes[at];
            for damaged in [0, 0x80, 0xff, original ^ 1, original] {
                bytes[at] = damaged;
                read_all(&bytes);
            }
        }
    }
}
