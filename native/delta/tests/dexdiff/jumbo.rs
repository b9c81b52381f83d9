//! Strings that cross index 65,535.

use hotpatch_dex::compose::{ComposeError, Leftovers, compose};
use hotpatch_testkit::disassemble;

use crate::fixtures::*;
use crate::support::*;

/// Pushes all strings of `new` past the line, and gives the result's text.
fn promote(old: &Sample, new: &Sample) -> String {
    let (classes, texts) = STRINGS.with(0xffff, new);
    let result = check_classes(&old.parsed, &classes, &texts).result;
    let parsed = Parsed::new(&result);
    let catalog = parsed.catalog();
    for ordinal in 0..parsed.dex.count(hotpatch_dex::Section::Code) {
        let code = hotpatch_dex::code::CodeItem::read(&mut catalog.item(hotpatch_dex::Section::Code, ordinal)).unwrap();
        assert!(code.decode().unwrap().iter().all(|it| it.payload().is_none() || it.address % 2 == 0));
    }
    disassemble(&result).into_iter().filter(|(class, _)| new.texts.contains_key(class)).map(|(_, text)| text).collect()
}

fn sample(methods: &[String]) -> Sample {
    Sample::new(assemble(21, &[&class("app/Main", &methods.concat())]))
}

const LOAD: &str = "const-string v0, \"text\"\n";

#[test]
fn tries_switches_arrays_gotos_and_lines_follow_wider_strings() {
    let tries = format!(
        ".line 10\n{LOAD}:try\n.local v0, \"name\":Ljava/lang/String;\n.line 900\n{LOAD}:end\n.line 3\n{LOAD}.end local v0
        return-void\n:caught\n{LOAD}:all\n.line 4\nreturn-void
        .catch Ljava/lang/Error; {{:try .. :end}} :caught\n.catchall {{:try .. :end}} :all"
    );
    let payloads = |loads: usize| {
        format!(
            ":back\n{}packed-switch p0, :packed\nsparse-switch p0, :sparse\nfill-array-data v1, :data\nif-eqz p0, :back
            {LOAD}:ahead\nreturn-void\n:data\n.array-data 1\n1t 2t\n.end array-data
            :packed\n.packed-switch 0\n:back\n:ahead\n.end packed-switch
            :sparse\n.sparse-switch\n-4 -> :ahead\n70 -> :back\n.end sparse-switch",
            LOAD.repeat(loads)
        )
    };
    // The inner goto's growth is what pushes the outer one out of reach.
    let chained = format!(
        "goto :outer\n{}goto :inner\nmove v0, v0\nmove v0, v0\n:outer\n{}:inner\nreturn-void",
        LOAD.repeat(41),
        LOAD.repeat(50)
    );
    let main = sample(&[
        method("tries", &tries),
        method("even", &payloads(1)),
        method("odd", &payloads(2)),
        method("backwards", &format!(":top\n{}goto :top", LOAD.repeat(60))),
        method("chained", &chained),
        method("far", &format!("goto/16 :end\n{}:end\nreturn-void", LOAD.repeat(11_000))),
    ]);
    let text = promote(&main, &main);
    assert_eq!(["const-string ", "goto ", "goto/16 ", "goto/32 "].map(|it| text.matches(it).count()), [0, 0, 3, 1]);
}

#[test]
fn shared_debug_info_moves_only_for_the_methods_that_grow() {
    assert!(promote(&SHRUNK[0], &SHRUNK[1]).contains("const-string/jumbo"));
}

#[test]
fn a_changed_method_grows_although_the_base_has_its_debug_info() {
    let version = |value: u8| {
        let body = format!(".line 1\n{LOAD}.local v0, \"name\":Lapp/Local;\n.line 2\nconst/4 v1, {value}\nreturn-void");
        sample(&[method("run", &body)])
    };
    assert!(promote(&version(1), &version(2)).contains("const-string/jumbo"));
}

#[test]
fn a_base_with_jumbo_strings_keeps_the_methods_that_do_not_cross() {
    let sample = &DEBUG[0];
    let strings = sample.parsed.dex.count(hotpatch_dex::Section::Strings) as usize;
    let count = (0x10000 - strings / 3) & !1;
    let old = merged(&STRINGS.with(count, sample).0);
    let base = Parsed::new(&old);
    let classes = [base.classes(), STRINGS.classes(1)].concat();
    let encoded = diff(&base, &classes, Leftovers::Keep, tinker()).unwrap();
    judge(&base, &encoded, tinker());
    assert_holds(&encoded.result, &STRINGS.with(count + 1, sample).1);
    assert!(contains(&old, b"\x1b\x00") && !contains(&encoded.diff, b"\x01\x02\x03\x04\x05"));
}

#[test]
fn a_condition_that_cannot_reach_is_refused() {
    let main = sample(&[method("run", &format!("if-eqz p0, :end\n{}:end\nreturn-void", LOAD.repeat(11_000)))]);
    let classes = STRINGS.with(0xffff, &main).0;
    assert!(matches!(compose(Some(main.parsed.catalog()), &classes, Leftovers::Keep), Err(ComposeError::Full(_))));
}
