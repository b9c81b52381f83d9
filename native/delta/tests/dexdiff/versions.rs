//! Dex 037 to 040.

use hotpatch_delta::Runtime;
use hotpatch_delta::dexdiff::Error;
use hotpatch_dex::compose::Leftovers;
use hotpatch_dex::{Dex, Section, Version};

use crate::fixtures::*;
use crate::support::*;

fn version(dex: &[u8]) -> Version {
    Dex::parse(dex).unwrap().version()
}

#[test]
fn dex_037_with_default_methods() {
    let [old, new] = &*DEFAULT_METHODS;
    assert_eq!(version(&check(old.bytes(), new.bytes()).result), Version(37));
}

#[test]
fn dex_038_with_lambdas_as_call_sites() {
    let [old, new] = &*CALL_SITES;
    assert!(old.parsed.dex.count(Section::CallSites) > 3);
    assert_eq!(version(&check(old.bytes(), new.bytes()).result), Version(38));
    check(new.bytes(), old.bytes());
    check(old.bytes(), old.bytes());
}

const LINK: &str = "Lapp/Main;->link(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite;";

fn call_site(name: &str) -> String {
    let call = format!("invoke-custom/range {{p0 .. p0}}, {name}(\"{name}\", (I)V, \"{name} argument\")@{LINK}");
    method(name, &format!("{call}\nreturn-void"))
}

#[test]
fn dex_039_with_every_new_instruction() {
    let invoke = "Ljava/lang/invoke/MethodHandle;->invoke([Ljava/lang/Object;)Ljava/lang/Object;";
    let instructions = [
        "const-method-type v0, (J)I".to_owned(),
        "const-method-type v3, (J)I".to_owned(),
        "const-method-handle v2, invoke-static@Lapp/Main;->m0(I)V".to_owned(),
        "const-method-handle v0, static-get@Lapp/Main;->field:I".to_owned(),
        "const-method-handle v1, instance-put@Lapp/Main;->other:I".to_owned(),
        format!("invoke-polymorphic {{v0}}, {invoke}, ()J"),
        format!("invoke-polymorphic {{v0, v1, v2, v3, v4}}, {invoke}, (IIII)V"),
        format!("invoke-polymorphic/range {{v0 .. v1}}, {invoke}, (I)V"),
        format!("invoke-custom {{v0}}, one(\"one\", (I)V)@{LINK}"),
        format!("invoke-custom {{v0, v1, v2, v3, v4}}, five(\"five\", (IIIII)V)@{LINK}"),
        format!("invoke-custom/range {{v0 .. v1}}, range(\"range\", (II)V, 1.5, (J)I)@{LINK}"),
    ];
    let methods =
        instructions.iter().enumerate().map(|(at, it)| method(&format!("m{at}"), &format!("{it}\nreturn-void")));
    let main = class("app/Main", &methods.collect::<String>());
    let handle = method("first", "const-method-handle v0, invoke-static@LA/B;->first(I)V\nreturn-void");
    let old = assemble(28, &[&main]);
    assert_eq!(version(&check(&old, &assemble(28, &[&main, &early_class()])).result), Version(39));
    check(&old, &assemble(28, &[&main, &class("A/B", &(handle + &call_site("added")))]));
}

#[test]
fn call_sites_can_change_places_and_come_from_several_files() {
    let file = |owner: &str, names: &[&str]| {
        let body = |(at, name): (usize, &&str)| call_site(name).replacen(name, &format!("m{at}"), 1);
        Sample::new(assemble(26, &[&class(owner, &names.iter().enumerate().map(body).collect::<String>())]))
    };
    let old = file("app/Main", &["first", "second", "third"]);
    let (new, other) =
        (file("app/Main", &["third", "fourth", "first", "second"]), file("app/Other", &["fifth", "third"]));
    check(old.bytes(), new.bytes());
    for main in [&old, &new] {
        let texts = main.texts.clone().into_iter().chain(other.texts.clone()).collect();
        check_classes(&old.parsed, &[main.parsed.classes(), other.parsed.classes()].concat(), &texts);
    }
}

#[test]
fn the_result_takes_the_version_of_the_code_that_it_receives() {
    assert_eq!(version(&check(DEBUG[0].bytes(), CALL_SITES[1].bytes()).result), Version(38));
    assert_eq!(version(&check(CALL_SITES[0].bytes(), DEBUG[1].bytes()).result), Version(38));
}

#[test]
fn releases_that_cannot_rebuild_a_version_are_named() {
    let [old, new] = &*DEFAULT_METHODS;
    for base in [old, &DEBUG[0]] {
        let error = diff(&base.parsed, &new.parsed.classes(), Leftovers::Keep, release("1.9.14.27")).err().unwrap();
        assert_eq!(error.to_string(), "Tinker 1.9.14.27 cannot rebuild dex 037; Tinker 1.9.15 and later can");
    }
    let newest = [b"dex\n040", &old.bytes()[7..]].concat();
    let base = Parsed::new(&newest);
    assert!(matches!(diff(&base, &base.classes(), Leftovers::Keep, Runtime::Any), Err(Error::Unsupported("dex 040"))));
}

#[test]
fn equal_call_sites_of_two_files_stay_two() {
    let [left, right] =
        ["app/Left", "app/Right"].map(|it| Sample::new(assemble(26, &[&class(it, &call_site("same"))])));
    let both = merged(&[left.parsed.classes(), right.parsed.classes()].concat());
    assert_eq!(Dex::parse(&both).unwrap().count(Section::CallSites), 2);
}
