use hotpatch_testkit::apidemos_pairs;

use crate::fixture::{Case, app};

/// The sizes that Tinker 1.9.15.2's generator gives these pairs.
const TINKER_SIZES: [u64; 2] = [769_978, 1_974_298];

#[test]
fn real_releases_give_patches_that_tinker_applies() {
    for (pair, tinker_size) in apidemos_pairs().into_iter().zip(TINKER_SIZES) {
        let made = Case::new(&app(), &app())
            .with(|request| {
                (request.old_apk, request.new_apk) = (pair.old, pair.new);
                request.ignore_warning = true;
                request.package_fields.insert("TINKER_ID".into(), "tinker_id_base".into());
            })
            .made();
        assert!(made.verdict.classes_compared > 2000, "{:?}", made.verdict);
        assert!(!made.verdict.diffed_dexes.is_empty());
        assert!(made.report.outputs[0].size < tinker_size, "{}: {:?}", pair.name, made.report.outputs);
    }
}
