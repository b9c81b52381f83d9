//! Makes diffs and has them judged.

use std::collections::BTreeMap;

use hotpatch_delta::dexdiff::{Encoded, Error, apply, encode};
use hotpatch_delta::{Release, Runtime};
use hotpatch_dex::compose::{Leftovers, compose};
use hotpatch_dex::header::seal;
use hotpatch_dex::{Catalog, Class, Dex, Inventory, Version, names, validate};
use hotpatch_testkit::{dexdump_verify, disassemble, tinker_apply_dex, tinker_release};

pub struct Parsed<'a> {
    pub dex: Dex<'a>,
    inventory: Inventory,
}

impl<'a> Parsed<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::read(bytes).unwrap()
    }

    pub fn read(bytes: &'a [u8]) -> hotpatch_dex::Result<Self> {
        let dex = Dex::parse(bytes)?;
        Ok(Self { inventory: Inventory::new(&dex)?, dex })
    }

    pub fn catalog(&self) -> Catalog<'_> {
        Catalog::new(&self.dex, &self.inventory)
    }

    pub fn classes(&self) -> Vec<Class<'_>> {
        self.catalog().classes().collect()
    }
}

pub fn name(class: &Class<'_>) -> String {
    names::text(class.descriptor())
}

pub fn release(number: &str) -> Runtime {
    Runtime::Release(number.parse().unwrap())
}

/// The release whose applier the tests run.
pub fn tinker() -> Runtime {
    release(&tinker_release())
}

/// One file of these classes.
pub fn merged(classes: &[Class<'_>]) -> Vec<u8> {
    compose(None, classes, Leftovers::Drop).unwrap().into_dex()
}

pub fn diff(
    base: &Parsed<'_>,
    classes: &[Class<'_>],
    leftovers: Leftovers,
    runtime: Runtime,
) -> Result<Encoded, Error> {
    encode(base.catalog(), compose(Some(base.catalog()), classes, leftovers).unwrap(), runtime)
}

/// Checks that the diff gives its stated result, and that the result is valid. Tinker's applier takes part whenever
/// the diff is meant for it and it can read the dex.
pub fn judge(base: &Parsed<'_>, encoded: &Encoded, runtime: Runtime) {
    let result = Parsed::new(&encoded.result);
    if [Runtime::Any, tinker()].contains(&runtime) && tinker().reads(result.dex.version()) {
        assert_same("Tinker's applier", &tinker_apply_dex(base.dex.data(), &encoded.diff).unwrap(), &encoded.result);
    }
    assert_same("our applier", &apply(&base.dex, &encoded.diff, runtime).unwrap(), &encoded.result);
    dexdump_verify(&encoded.result).unwrap();
    validate(result.catalog()).unwrap();
}

pub fn assert_same(maker: &str, actual: &[u8], expected: &[u8]) {
    // The digests in the header differ whenever anything else does.
    let first = (32..actual.len().min(expected.len())).find(|&at| actual[at] != expected[at]);
    assert!(actual == expected, "{maker} differs at {first:x?}; {} bytes, not {}", actual.len(), expected.len());
}

/// Diffs `base` into `classes` in every way, and checks that each result holds `wanted`. Gives the diff that keeps
/// leftovers and is meant for one release.
pub fn check_classes(base: &Parsed<'_>, classes: &[Class<'_>], wanted: &Texts) -> Encoded {
    let version = classes.iter().map(|class| class.dex().version()).fold(base.dex.version(), Version::max);
    let one = if tinker().reads(version) { tinker() } else { Runtime::Release(Release::NEWEST) };
    let mut judged: Vec<Encoded> = Vec::new();
    for (leftovers, runtime) in [(Leftovers::Keep, one), (Leftovers::Drop, one), (Leftovers::Drop, Runtime::Any)] {
        let encoded = diff(base, classes, leftovers, runtime).unwrap();
        if !judged.iter().any(|earlier| earlier.diff == encoded.diff && earlier.result == encoded.result) {
            judge(base, &encoded, runtime);
            assert_holds(&encoded.result, wanted);
            judged.push(encoded);
        }
    }
    judged.remove(0)
}

/// [`check_classes`] for all the classes of `new`.
pub fn check(old: &[u8], new: &[u8]) -> Encoded {
    check_classes(&Parsed::new(old), &Parsed::new(new).classes(), &disassemble(new))
}

/// The smali text of each class.
pub type Texts = BTreeMap<String, String>;

pub fn assert_holds(dex: &[u8], wanted: &Texts) {
    let actual = disassemble(dex);
    assert_eq!(Vec::from_iter(actual.keys()), Vec::from_iter(wanted.keys()));
    for ((class, actual), wanted) in actual.iter().zip(wanted.values()).filter(|(actual, wanted)| actual.1 != *wanted) {
        let (actual, wanted) = (meaning(actual), meaning(wanted));
        if let Some(at) = (0..actual.len().max(wanted.len())).find(|&at| actual.get(at) != wanted.get(at)) {
            let around = |lines: &[String]| Vec::from_iter(lines.iter().skip(at.saturating_sub(5)).take(12).cloned());
            panic!("{class} has {:#?} in place of {:#?}", around(&actual), around(&wanted));
        }
    }
}

/// A class's lines, less padding, the widths of instructions and the numbers of call sites.
fn meaning(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for line in text.lines().map(str::trim).filter(|line| !["", "nop"].contains(line)) {
        if [".packed-switch", ".sparse-switch", ".array-data"].iter().any(|payload| line.starts_with(payload)) {
            // Line numbers that fall on a payload's padding move to the payload when the padding goes.
            let start = lines.iter().rposition(|line| !line.starts_with(['.', ':'])).map_or(0, |last| last + 1);
            lines[start..].sort_by_key(|line| line.starts_with(':'));
        }
        lines.push(match line.split_once(' ') {
            Some(("const-string/jumbo", operands)) => format!("const-string {operands}"),
            Some(("goto/16" | "goto/32", label)) => format!("goto {label}"),
            Some(("invoke-custom" | "invoke-custom/range", _)) => {
                let (call, site) = line.split_once("call_site_").unwrap();
                format!("{call}{}", site.trim_start_matches(|digit: char| digit.is_ascii_digit()))
            }
            _ => line.to_owned(),
        });
    }
    lines
}

/// Overwrites the one place that holds `from`, to make what no assembler writes.
pub fn overwrite(dex: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let places = Vec::from_iter((32..dex.len()).filter(|&at| dex[at..].starts_with(from)));
    assert_eq!(places.len(), 1, "places that hold {from:x?}");
    let mut edited = dex.to_vec();
    edited[places[0]..][..to.len()].copy_from_slice(to);
    seal(&mut edited);
    edited
}

pub fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}
