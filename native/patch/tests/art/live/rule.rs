//! For each row of the rule, a fix that waits for the next start, and one like it that goes live.

use hotpatch_patch::finding::Code;
use hotpatch_patch::{Error, Options, make_patch_with};
use hotpatch_testkit::{Compiler, TinkerApp};

use super::{app, assert_goes_live, case, reasons, report};
use crate::fixture::values;

type Edit<'a> = &'a [(&'a str, &'a str)];

fn edited(app: &TinkerApp, edit: Edit<'_>) -> TinkerApp {
    edit.iter().fold(app.clone(), |app, (old, new)| app.replacing(old, new))
}

#[track_caller]
fn assert_stays_cold(base: &TinkerApp, fix: &TinkerApp, reason: &str) {
    let report = report(&case(base, fix));
    assert!(!report.live && report.text().contains("\nIt takes effect at the next start"), "{}", report.text());
    assert!(reasons(&report).iter().any(|it| it.contains(reason)), "{:#?}", reasons(&report));
    assert!(report.entries.iter().all(|entry| !entry.name.contains("live")));
}

/// Each cold edit comes with a part of its reason.
#[track_caller]
fn assert_line_between(base: &TinkerApp, cold: &[(Edit<'_>, &str)], live: Edit<'_>) {
    for (edit, reason) in cold {
        assert_stays_cold(base, &edited(base, edit), reason);
    }
    assert_goes_live(&case(base, &edited(base, live)));
}

fn shop(members: &str, report: &str) -> TinkerApp {
    app(
        Compiler::D8,
        &format!("public class Shop {{ {members} public String report() {{ return \"\" + ({report}); }} }}"),
    )
}

#[test]
fn a_method_needs_a_prologue() {
    let base = shop("", "other.Tax.rate() + ex.tax.Fee.rate()")
        .class("other.Tax", "public class Tax { public static int rate() { return 10; } }")
        .class("ex.tax.Fee", "public class Fee { public static int rate() { return 20; } }");
    assert_line_between(&base, &[(&[("10", "11")], "other.Tax.rate(): the base cannot redirect it")], &[("20", "21")]);
}

#[test]
fn the_shape_of_a_class_must_stay() {
    let base = shop("/* member */ static class Cart { Cart() {} } Cart cart = new Cart();", "1");
    let cold: [(Edit<'_>, &str); 4] = [
        (&[("/* member */", "int count;")], "ex.Shop.count: this field is added"),
        (&[("class Cart {", "class Cart implements Cloneable {")], "ex.Shop$Cart: its supertypes"),
        (
            &[("/* member */", "public String toString() { return null; }")],
            "ex.Shop.toString(): it is added or removed, and may override",
        ),
        (
            &[("/* member */", "public int getCount() { return 1; }")],
            "ex.Shop.getCount(): it is new and no changed method uses it",
        ),
    ];
    assert_line_between(&base, &cold, &[("/* member */", "public int count() { return 2; }"), ("(1)", "(count())")]);
}

#[test]
fn what_sets_things_up_has_already_run() {
    let base = shop("static int rate = Main.seed + 10; int rent = Main.seed + 20;", "rate + rent + 30");
    let cold: [(Edit<'_>, &str); 3] = [
        (&[("10", "11")], "ex.Shop.<clinit>(): it sets up"),
        (&[("20", "21")], "ex.Shop.<init>(): it sets up"),
        (&[("Main.shop = new", "Main.seed++; Main.shop = new")], "ex.App.onCreate(): it sets up"),
    ];
    assert_line_between(&base, &cold, &[("30", "31")]);
}

/// The plugin's Compose test has both kinds as Kotlin compiles them.
#[test]
fn state_machines_and_composables_keep_old_frames() {
    let members = "static class Step extends kotlin.coroutines.jvm.internal.ContinuationImpl { int label; }
        static int resume(Step step) { return step.label + 10; }
        static int draw(androidx.compose.runtime.Composer composer) { composer.startGroup(20); return 0; }
        static int launch() { return new Step().hashCode() * 0 + 30; }";
    let base = shop(members, "launch()")
        .class("kotlin.coroutines.jvm.internal.ContinuationImpl", "public class ContinuationImpl {}")
        .class("androidx.compose.runtime.Composer", "public interface Composer { void startGroup(int key); }");
    let cold: [(Edit<'_>, &str); 2] = [
        (&[("10", "11")], "ex.Shop.resume(ex.Shop$Step): it is the state machine"),
        (&[("20", "21")], "ex.Shop.draw(androidx.compose.runtime.Composer): it is a composable"),
    ];
    assert_line_between(&base, &cold, &[("30", "31")]);
}

#[test]
fn methods_that_change_together_must_be_apart() {
    let members = "int stored;
        int caller() { return middle() / 10; } int middle() { return callee(); } int callee() { return Main.seed * 20; }
        int writer() { return stored = 30; } int reader() { return stored + 40; }
        int depth(int n) { return n == 0 ? 50 : depth(n - 1); }";
    let base = shop(members, "caller() + writer() + reader() + depth(2)");
    let cold: [(Edit<'_>, &str); 3] = [
        (&[("10", "1"), ("20", "2")], "ex.Shop.caller(): its old code could lead to the new code of ex.Shop.callee()"),
        (
            &[("30", "3"), ("40", "4")],
            "ex.Shop.writer(): its old code may have stored what the new code of ex.Shop.reader()",
        ),
        (&[("50", "5")], "ex.Shop.depth(int): it may call itself"),
    ];
    assert_line_between(&base, &cold, &[("20", "2"), ("40", "4")]);
}

#[test]
fn resources_need_a_start() {
    let base = values(shop("", "10"), r#"<string name="label">Totl</string>"#);
    let fix = values(edited(&base, &[("10", "11")]), r#"<string name="label">Total</string>"#);
    assert_stays_cold(&base, &fix, "it changes resources");
    assert_goes_live(&case(&base, &edited(&base, &[("10", "11")])));
}

#[test]
fn the_live_code_must_be_able_to_reach_what_it_uses() {
    let members = "static class Stall { int rent() { return 1; } int fee() { return 2; } }
        static class Kiosk extends Stall { int rent() { return super.rent() + 10; } }
        static class Ticket implements java.io.Serializable {}";
    let base = shop(members, "new Kiosk().rent() /* more */");
    let cold: [(Edit<'_>, &str); 4] = [
        (&[("super.rent()", "super.fee()")], "ex.Shop$Kiosk.rent(): it calls a method of its superclass that"),
        (
            &[("/* more */", "+ new Ticket().hashCode()")],
            "ex.Shop.report(): it names ex.Shop$Ticket, which is not public",
        ),
        (
            &[("/* more */", "+ new Stall() { int fee() { return 3; } }.fee()")],
            "ex.Shop$1: it is new, and extends or overrides",
        ),
        (
            &[("return \"\" + (", "System.loadLibrary(\"sum\"); return \"\" + (")],
            "ex.Shop.report(): it loads a library",
        ),
    ];
    assert_line_between(&base, &cold, &[("10", "11")]);
}

#[test]
fn a_setting_refuses_what_cannot_go_live() {
    let mut options = Options::default();
    options.require_live = true;
    let refusals = |base: &TinkerApp, edit: Edit<'_>| match make_patch_with(
        &case(base, &edited(base, edit)).request,
        &options,
        &mut |_| {},
    ) {
        Ok(_) => Vec::new(),
        Err(Error::Refused(report)) => {
            report.findings.into_iter().filter(|it| it.refuses()).map(|it| it.code).collect()
        }
        Err(error) => panic!("{error}"),
    };
    let mut base = shop("int rent = 20;", "rent + 30");
    assert_eq!(refusals(&base, &[("30", "31")]), []);
    assert_eq!(refusals(&base, &[("20", "21")]), [Code::NotLive]);
    (base.after_compiler, base.further_runtime) = (None, Vec::new());
    assert_eq!(refusals(&base, &[("30", "31")]), [Code::NotLive]);
}
