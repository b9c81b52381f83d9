//! Dex files that several tests use, each built once.

use std::sync::LazyLock;

use hotpatch_dex::Class;
use hotpatch_testkit::{DexOptions, apidemos_pairs, d8, disassemble, r8, read_zip, smali};

use crate::support::{Parsed, Texts, name};

pub fn class(name: &str, body: &str) -> String {
    format!(".class public L{name};\n.super Ljava/lang/Object;\n{body}\n")
}

pub fn method(name: &str, body: &str) -> String {
    format!(".method public static {name}(I)V\n.registers 8\n{body}\n.end method\n")
}

pub fn assemble(api: u32, classes: &[&String]) -> Vec<u8> {
    smali(api, &Vec::from_iter(classes.iter().map(|text| text.as_str())))
}

/// A class whose ids sort early, so that adding it renumbers most others.
pub fn early_class() -> String {
    class(
        "A/A",
        &format!(
            ".field static A:LA/A;\n.method static native A(LA/A;)LA/A;\n.end method\n{}",
            method("B", "return-void")
        ),
    )
}

/// A file that lasts as long as the tests, with its classes as text.
pub struct Sample {
    pub parsed: Parsed<'static>,
    pub texts: Texts,
}

impl Sample {
    pub fn new(dex: Vec<u8>) -> Self {
        Self { texts: disassemble(&dex), parsed: Parsed::new(dex.leak()) }
    }

    pub fn bytes(&self) -> &'static [u8] {
        self.parsed.dex.data()
    }

    pub fn texts_of(&self, classes: &[Class<'_>]) -> Texts {
        classes.iter().map(|class| (name(class), self.texts[&name(class)].clone())).collect()
    }
}

/// Classes that name 1, 2, 4 and so on of some id, all of which sort before those of other fixtures.
pub struct Filler(pub Sample);

impl Filler {
    fn new(kind: &str, bits: u32, value: fn(usize) -> String) -> Self {
        let holder = |bit: u32| {
            let values = Vec::from_iter((1 << bit..2 << bit).map(value)).join(",");
            class(
                &format!("zz/{kind}{bit:02}"),
                &format!(".annotation runtime Lzz/Ids;\nids = {{{values}}}\n.end annotation"),
            )
        };
        Self(Sample::new(assemble(21, &Vec::from_iter(Vec::from_iter((0..bits).map(holder)).iter()))))
    }

    /// The classes that together name `count` ids.
    pub fn classes(&self, count: usize) -> Vec<Class<'_>> {
        let mut classes = self.0.parsed.classes();
        classes.sort_by_key(Class::descriptor);
        assert!(count < 1 << classes.len());
        classes.into_iter().enumerate().filter(|(bit, _)| count >> bit & 1 == 1).map(|(_, class)| class).collect()
    }

    /// The sample's classes and `count` ids, with the text of them all.
    pub fn with<'a>(&'a self, count: usize, sample: &'a Sample) -> (Vec<Class<'a>>, Texts) {
        let filler = self.classes(count);
        let mut texts = self.0.texts_of(&filler);
        texts.extend(sample.texts.clone());
        ([sample.parsed.classes(), filler].concat(), texts)
    }
}

pub static STRINGS: LazyLock<Filler> =
    LazyLock::new(|| Filler::new("Strings", 16, |number| format!("\"!{number:x}\"")));
pub static TYPES: LazyLock<Filler> = LazyLock::new(|| Filler::new("Types", 15, |number| format!("L${number:x};")));

const SHOP: &str = include_str!("Shop.java");

/// `Shop.java`, or the same after a fix that adds a lambda and shifts lines.
fn shop(fixed: bool) -> String {
    let fix = "\nRunnable audit = () -> System.out.println(\"audit\" + count);\naudit.run();";
    if fixed { SHOP.replace("// The fix goes here.", fix) } else { SHOP.to_owned() }
}

fn compiled(min_api: u32, options: DexOptions) -> [Sample; 2] {
    [false, true].map(|fixed| Sample::new(d8(min_api, &[&shop(fixed)], &options).remove(0)))
}

/// Each is the program before and after its fix.
pub static DEBUG: LazyLock<[Sample; 2]> = LazyLock::new(|| compiled(21, DexOptions::default()));
pub static DEFAULT_METHODS: LazyLock<[Sample; 2]> = LazyLock::new(|| compiled(24, DexOptions::default()));
pub static CALL_SITES: LazyLock<[Sample; 2]> =
    LazyLock::new(|| compiled(26, DexOptions { no_desugaring: true, ..DexOptions::default() }));
pub static STARTUP: LazyLock<[Sample; 2]> = LazyLock::new(|| {
    let classes = DEBUG[1].texts.keys().filter(|class| !class.contains("$$"));
    let profile = classes.map(|class| format!("{class}\n")).collect::<String>()
        + "HSPLshop/Shop;->describe(ILjava/lang/String;)Ljava/lang/String;\n";
    compiled(21, DexOptions { release: true, startup_profile: Some(profile), ..DexOptions::default() })
});
pub static SHRUNK: LazyLock<[Sample; 2]> = LazyLock::new(|| {
    let rules = "-keep class shop.Shop { *; }\n-keepattributes *Annotation*,SourceFile,LineNumberTable";
    let options = DexOptions { rules: rules.into(), ..DexOptions::default() };
    [false, true].map(|fixed| Sample::new(r8(21, &[&shop(fixed)], &options).dexes.remove(0)))
});

/// The dex files of three releases of ApiDemos, each release by entry name.
pub static APIDEMOS: LazyLock<[Vec<Vec<u8>>; 3]> = LazyLock::new(|| {
    let [first, second] = apidemos_pairs();
    [first.old, first.new, second.new].map(|apk| {
        let entries = read_zip(&std::fs::read(apk).unwrap()).into_iter();
        entries.filter(|(name, _)| name.ends_with(".dex")).map(|(_, entry)| entry.content).collect()
    })
});
