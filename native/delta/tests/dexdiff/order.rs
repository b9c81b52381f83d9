//! The order of classes, which Tinker 1.9.15.2 changes.

use hotpatch_delta::Runtime;
use hotpatch_delta::dexdiff::{Error, apply};
use hotpatch_dex::compose::Leftovers;

use crate::fixtures::*;
use crate::support::*;

fn extending(name: &str, parent: &str) -> String {
    format!(".class public L{name};\n.super L{parent};\n")
}

fn order(dex: &[u8]) -> String {
    Parsed::new(dex).classes().iter().map(|class| name(class).replace(['L', ';'], "")).collect()
}

#[test]
fn a_new_supertype_goes_before_its_subclass() {
    let old = Sample::new(assemble(24, &[&class("A", ""), &class("B", "")]));
    let new = Sample::new(assemble(24, &[&extending("A", "Z"), &extending("Z", "B"), &class("B", "")]));
    let mut classes = new.parsed.classes();
    classes.sort_by_key(name);
    assert_eq!(order(&check_classes(&old.parsed, &classes, &new.texts).result), "BZA");
}

#[test]
fn each_release_gets_its_own_order_and_any_gets_one_for_all() {
    let texts = [class("A", ""), extending("B", "A"), extending("C", "B"), class("D", ""), extending("E", "D")];
    let old = assemble(21, &Vec::from_iter(&texts));
    let base = Parsed::new(&old);
    let (earlier, sorting) = (release("1.9.14.16"), release("1.9.15.2"));
    let [as_is, sorted, any] = [earlier, sorting, Runtime::Any].map(|runtime| {
        let encoded = diff(&base, &base.classes(), Leftovers::Keep, runtime).unwrap();
        judge(&base, &encoded, runtime);
        encoded
    });
    assert_eq!([&as_is, &sorted, &any].map(|it| order(&it.result)), ["ABCDE", "ADBEC", "ADBEC"]);
    assert_eq!(as_is.diff, sorted.diff);
    assert!(matches!(apply(&base.dex, &as_is.diff, Runtime::Any), Err(Error::Unsupported(_))));
    for runtime in [earlier, sorting] {
        assert_eq!(apply(&base.dex, &any.diff, runtime).unwrap(), any.result);
    }
}

#[test]
fn an_interface_past_type_32768_that_would_be_sorted_late_is_refused_from_dex_037() {
    let interface = ".class public abstract interface Lapp/Z;\n.super Ljava/lang/Object;".to_owned();
    for (api, is_valid_once_sorted) in [(21, true), (24, false)] {
        let sample = Sample::new(assemble(api, &[&class("app/A", ".implements Lapp/Z;"), &interface]));
        let early = Sample::new(assemble(api, &[&early_class()]));
        let classes = [TYPES.with(0x7fff, &sample).0, early.parsed.classes()].concat();
        for (runtime, sorts) in [(release("1.9.15.1"), false), (release("1.9.15.2"), true), (Runtime::Any, true)] {
            let outcome = diff(&sample.parsed, &classes, Leftovers::Drop, runtime);
            assert_eq!(outcome.is_ok(), is_valid_once_sorted || !sorts, "API {api}, {runtime:?}");
            outcome.iter().for_each(|encoded| judge(&sample.parsed, encoded, runtime));
        }
    }
}
