//! What each meta file's writer writes, its reader reads back, in the device's pieces of 4,096 bytes.

use hotpatch_meta::*;
use proptest::collection::{btree_map, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Its characters have one to four bytes, so that a long file has some on the edge of a piece.
const PATH: &str = "([a-zé资🙂]{1,30}/){0,2}[a-zé资🙂]{1,30}";
const MD5: &str = "[0-9a-f]{32}";
const CRC: &str = "[1-9][0-9]{0,8}";

fn element(children: impl Strategy<Value = Vec<ComponentElement>>) -> impl Strategy<Value = ComponentElement> {
    ("[a-w]{1,8}", btree_map("[a-w]{1,8}", "[ -~é🙂\n]{0,20}", 0..4), children).prop_map(
        |(tag, attributes, children)| ComponentElement { tag, attributes: attributes.into_iter().collect(), children },
    )
}

prop_compose! {
    fn dex_record()(
        path in PATH, dalvik_md5 in option::of(MD5), art_md5 in MD5, diff_md5 in option::of(MD5),
        base_crc in option::of(CRC), crc in option::of(CRC), mode in "raw|jar",
    ) -> DexRecord {
        DexRecord { path, dalvik_md5, art_md5, diff_md5, base_crc, crc, mode }
    }
}

prop_compose! {
    fn library_record()(path in PATH, md5 in MD5, diff in option::of((CRC, MD5))) -> LibraryRecord {
        LibraryRecord { path, md5, diff: diff.map(|(base_crc, md5)| LibraryDiff { base_crc, md5 }) }
    }
}

prop_compose! {
    fn resource_meta()(
        base_table_crc in CRC, table_md5 in MD5, patterns in vec(r"[ -~]{1,12}", 0..5), added in vec(PATH, 0..600),
        modified in vec(PATH, 0..5), diffed in vec((PATH, MD5, CRC), 0..5), deleted in vec(PATH, 0..5),
        stored in vec(PATH, 0..5),
    ) -> ResourceMeta {
        let diffed = diffed.into_iter().map(|(name, md5, crc)| DiffedResource { name, md5, crc }).collect();
        ResourceMeta { base_table_crc, table_md5, patterns, added, modified, diffed, deleted, stored }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn package(fields in btree_map(PATH, "[!-~é资]{0,40}", 0..100)) {
        let meta = PackageMeta { fields };
        prop_assert_eq!(PackageMeta::parse(&meta.to_bytes()), meta);
    }

    #[test]
    fn dex(records in vec(dex_record(), 0..100)) {
        let meta = DexMeta { records };
        prop_assert_eq!(DexMeta::parse(&meta.to_bytes()), meta);
    }

    #[test]
    fn libraries(records in vec(library_record(), 0..100)) {
        let meta = LibraryMeta { records };
        prop_assert_eq!(LibraryMeta::parse(&meta.to_bytes()), meta);
    }

    #[test]
    fn ark(path in PATH, md5 in MD5) {
        let meta = ArkMeta { records: vec![ArkRecord { path, md5 }] };
        prop_assert_eq!(ArkMeta::parse(&meta.to_bytes()), meta);
    }

    #[test]
    fn resources(meta in resource_meta()) {
        prop_assert_eq!(ResourceMeta::parse(&meta.to_bytes())?, meta);
    }

    #[test]
    fn components(activities in vec(element(vec(element(Just(Vec::new())), 0..4)), 0..40)) {
        let meta = ComponentMeta { activities };
        prop_assert_eq!(ComponentMeta::parse(&meta.to_bytes())?, meta);
    }

    #[test]
    fn overlay(is_apart: bool, reloads_in_place: bool, resource: Option<(u32, Option<u32>)>, asset in option::of((PATH, any::<u32>()))) {
        let resource = resource.map(|(id, value)| ResourceProbe { id, value });
        let description = OverlayDescription { is_apart, reloads_in_place, resource, asset: asset.map(|(name, crc)| AssetProbe { name, crc }) };
        prop_assert_eq!(OverlayDescription::parse(&description.to_bytes())?, description);
    }
}
