//! When a phone asks, what that costs, and how it finds its place in a rollout.

use std::fs;
use std::io::Write;

use hotpatch_patch::request::{Password, Signing};
use hotpatch_testkit::{KeyAlgorithm, StoreFormat, keystore};

use super::*;

#[test]
fn a_check_is_one_conditional_request_in_each_interval_and_failures_back_off() {
    let team = Team::new(app);
    let (nginx, phone) = (team.serve(""), team.phone());
    team.publish(&team.first, "0");
    assert_eq!(phone.start(&[HEARD]), [UNCHANGED]);
    wait(&phone, HOUR * 9 / 10);
    phone.start(&["call=phone.Calls#pause"]);
    assert_later(&phone, UNCHANGED, "bug");
    let seen = nginx.exchanges();
    assert_eq!(
        seen.iter().map(|it| (it.status, &*it.user_agent)).collect::<Vec<_>>(),
        [(200, "hotpatch"), (304, "hotpatch")]
    );
    let bytes: Vec<_> = seen.iter().map(|it| (it.asked, it.answered)).collect();
    assert!(bytes[0].0 + bytes[0].1 < 1_200 && bytes[1].0 + bytes[1].1 < 450, "{bytes:?}");
    let _ = writeln!(std::io::stdout(), "The bytes that are asked and answered in two checks: {bytes:?}");
    drop(nginx);

    let nginx = team.serve("return 500;");
    for (failures, hours) in [1, 1, 2, 4, 8, 8].into_iter().enumerate() {
        wait(&phone, hours * HOUR - HOUR / 10);
        phone.start(&["call=phone.Calls#pause"]);
        assert_eq!(nginx.exchanges().len(), failures);
        wait(&phone, HOUR / 10);
        assert!(phone.start(&[HEARD])[0].starts_with("FAILED"));
    }
}

#[test]
fn each_share_of_100_000_phones_is_met_within_half_a_percent() {
    let crowd = r#"public class Crowd { public static Object reached(Context context, String share) {
        Offer offer = new Offer("", "", 0, Double.parseDouble(share), "offered");
        java.util.Random random = new java.util.Random(1);
        int reached = 0;
        for (int phone = 0; phone < 100_000; phone++) reached += offer.reaches(Offer.drawPlace(random)) ? 1 : 0;
        return reached;
    } }"#;
    let folder = tempfile::tempdir().unwrap();
    let app = app_on_request("http://127.0.0.1:1").class("dev.hotpatch.update.Crowd", crowd);
    let phone = Phone::with(app.write(folder.path().join("app.apk")));
    for share in [0.0, 0.01, 0.5, 1.0, 10.0, 25.0, 50.0, 90.0, 100.0] {
        let reached: f64 =
            phone.start(&[&format!("call=dev.hotpatch.update.Crowd#reached#{share}")])[0].parse().unwrap();
        let tolerance = if share % 100.0 == 0.0 { 0.0 } else { 0.5 };
        let _ = writeln!(std::io::stdout(), "{share}% reaches {reached} phones");
        assert!((reached / 1_000.0 - share).abs() <= tolerance, "{share}% reaches {reached}");
    }
}

#[test]
fn a_phone_draws_its_own_place_once_for_each_release() {
    let team = Team::new(app_on_request);
    let place = |phone: &Phone| {
        phone.start(&[CHECK]);
        fs::read_to_string(memory(phone)).unwrap().lines().find(|it| it.starts_with("place=")).unwrap().to_owned()
    };
    let phones = [(); 4].map(|()| team.phone());
    let places = phones.each_ref().map(place);
    assert!(places.iter().any(|it| *it != places[0]), "{places:?}");
    assert_eq!(place(&phones[0]), places[0]);
    fs::write(memory(&phones[0]), "format=1\nbase=0.9\nplace=earlier\n").unwrap();
    assert_ne!(place(&phones[0]), "place=earlier");
}

#[test]
fn a_phone_believes_an_index_that_is_signed_with_any_kind_of_key() {
    let reader = r#"public class Reader { public static Object read(Context context, String folder) throws Exception {
        java.util.Scanner index = new java.util.Scanner(new java.io.File(folder, "index.json"), "UTF-8");
        java.security.cert.Certificate signer = java.security.cert.CertificateFactory.getInstance("X.509")
            .generateCertificate(new java.io.FileInputStream(folder + "/signer.der"));
        return new Index(index.useDelimiter("$^").next(), signer.getPublicKey()).offers.size();
    } }"#;
    let team = Team::new(|url| app_on_request(url).class("dev.hotpatch.update.Reader", reader));
    let unsigned = changed(team.base.clone(), |app| app.is_signed = false);
    for algorithm in [KeyAlgorithm::Ec, KeyAlgorithm::Dsa] {
        let key = keystore(StoreFormat::Jks, algorithm, "app");
        let certificate = hotpatch_apk::SigningKey::load(&key.path, "password", "app", "password").unwrap();
        let (store_password, key_password) = (Password(key.store_password), Password(key.key_password));
        let signing = Signing { store_file: key.path, store_password, key_alias: key.alias, key_password };
        let case =
            Case::new(&unsigned, &unsigned.clone().replacing("bug", "fixed")).with(|it| it.signing = Some(signing));
        let folder = team.publish_to(case.folder.path(), &case, "1").with_file_name("");
        fs::write(folder.join("signer.der"), certificate.certificate()).unwrap();
        assert_eq!(team.phone().start(&[&format!("call=dev.hotpatch.update.Reader#read#{}", folder.display())]), ["1"]);
    }
}
