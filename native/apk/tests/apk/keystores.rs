//! Keystores as keytool, the JDK and OpenSSL write them, and the fault that each mistake gives.

use std::fs;

use der::asn1::{AnyRef, ObjectIdentifier};
use der::{Decode, Encode, Tag};
use hotpatch_apk::limits::MAX_CERTIFICATES_TRIED;
use hotpatch_apk::{Error, KeystoreFault, SigningKey};

use crate::tools::{KEYS, PASSWORD, certificate, path, run, store, with_each_byte_changed};

fn load(name: &str, store_password: &str, alias: &str, key_password: &str) -> Vec<u8> {
    SigningKey::load(&store(name), store_password, alias, key_password).unwrap().certificate().to_vec()
}

fn fault(name: &str, store_password: &str, alias: &str, key_password: &str) -> KeystoreFault {
    let error = SigningKey::load(&store(name), store_password, alias, key_password).unwrap_err();
    let text = format!("{error} {error:?}");
    assert!(text.contains(name) && !text.contains("secret"), "{text}");
    let Error::Keystore { fault, .. } = error else { panic!("{text}") };
    fault
}

#[test]
fn loads_each_kind_of_key_from_both_formats() {
    for name in ["all.jks", "all.p12"] {
        for (alias, _) in KEYS {
            assert_eq!(load(name, PASSWORD, &alias.to_uppercase(), PASSWORD), certificate(alias), "{name} {alias}");
        }
    }
}

#[test]
fn takes_passwords_as_people_have_them() {
    assert_eq!(load("two-passwords.jks", PASSWORD, "rsa", "key-secret"), certificate("rsa"));
    assert_eq!(load("two-passwords.p12", PASSWORD, "rsa", "key-secret"), certificate("rsa"));
    assert_eq!(load("empty-password.p12", "", "p256", ""), certificate("p256"));
    assert_eq!(load("unicode.jks", "密码 päss", "É发🔑RSA", "🔑 key"), certificate("rsa"));
}

#[test]
fn loads_a_debug_keystore_with_the_legacy_ciphers() {
    let key = "-keystore debug.keystore -storepass android -alias AndroidDebugKey";
    run(&format!("keytool -J-Dkeystore.pkcs12.legacy -genkeypair {key} -keyalg RSA -keysize 1024 -dname CN=Debug"));
    run(&format!("keytool -exportcert {key} -file debug.der"));
    assert_eq!(load("debug.keystore", "android", "androiddebugkey", "android"), fs::read(path("debug.der")).unwrap());
    assert_eq!(fault("debug.keystore", "android", "androiddebugkey", "other"), wrong_key_password("androiddebugkey"));
}

#[test]
fn loads_what_openssl_exports() {
    let request = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";
    run(&format!("{request} -subj /CN=Root -keyout root.key -out root.pem"));
    run(&format!("{request} -subj /CN=App -keyout app.key -out app.pem -CA root.pem -CAkey root.key"));
    run("openssl x509 -in app.pem -outform DER -out app.der");
    for (alias, options) in [
        ("1", ""),
        ("app", "-name App -keypbe AES-128-CBC -certpbe DES-EDE3-CBC -macalg sha512"),
        ("1", "-keypbe PBE-SHA1-3DES -certpbe AES-192-CBC -macalg sha1 -noiter -nomaciter"),
        ("1", "-keypbe NONE -certpbe NONE -nomac"),
    ] {
        let input = "-in app.pem -inkey app.key -certfile root.pem";
        run(&format!("openssl pkcs12 -export {input} -out openssl.p12 -passout pass:密码ä {options}"));
        assert_eq!(load("openssl.p12", "密码ä", alias, "密码ä"), fs::read(path("app.der")).unwrap(), "{options}");
    }
}

#[test]
fn refuses_a_store_with_thousands_of_certificates() {
    run(
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=A -keyout one.key -out one.pem",
    );
    fs::write(path("many.pem"), fs::read(path("one.pem")).unwrap().repeat(4100)).unwrap();
    run(&format!(
        "openssl pkcs12 -export -in one.pem -inkey one.key -certfile many.pem -out many.p12 -passout pass:{PASSWORD}"
    ));
    assert!(fault("many.p12", PASSWORD, "1", PASSWORD).to_string().contains("more than 4096"));
}

/// An unprotected PKCS#12 store that does not say which certificate is the key's. No tool here writes one.
fn store_without_key_ids(pkcs8: &[u8], certificates: &[Vec<u8>]) -> Vec<u8> {
    let value =
        |tag: u8, content: &[u8]| AnyRef::new(Tag::from_der(&[tag]).unwrap(), content).unwrap().to_der().unwrap();
    let (sequence, octets) = (|content: &[u8]| value(0x30, content), |content: &[u8]| value(0x04, content));
    let typed = |kind: &str, content: &[u8]| {
        let oid = ObjectIdentifier::new(&format!("1.2.840.113549.1.{kind}")).unwrap();
        sequence(&[oid.to_der().unwrap(), value(0xa0, content)].concat())
    };
    let (data, key_bag, certificate_bag, x509) = ("7.1", "12.10.1.1", "12.10.1.3", "9.22.1");

    let mut bags = typed(key_bag, pkcs8);
    for certificate in certificates {
        bags.extend(typed(certificate_bag, &typed(x509, &octets(certificate))));
    }
    let safe = typed(data, &octets(&sequence(&bags)));
    sequence(&[3u8.to_der().unwrap(), typed(data, &octets(&sequence(&safe)))].concat())
}

#[test]
fn tries_unmarked_certificates_up_to_the_limit() {
    let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout late.key";
    run(&format!("openssl req -x509 -nodes {key} -subj /CN=A -outform DER -out late.der"));
    run("openssl pkcs8 -topk8 -nocrypt -in late.key -outform DER -out late.pk8");
    let (pkcs8, own) = (fs::read(path("late.pk8")).unwrap(), fs::read(path("late.der")).unwrap());
    let load_after = |others: usize| {
        let mut certificates = vec![certificate("p256"); others];
        certificates.push(own.clone());
        SigningKey::from_store(&store_without_key_ids(&pkcs8, &certificates), "", "1", "")
    };
    assert_eq!(load_after(MAX_CERTIFICATES_TRIED - 1).unwrap().certificate(), own);
    assert!(load_after(MAX_CERTIFICATES_TRIED).unwrap_err().to_string().contains("more than 64 certificates"));
}

#[test]
fn loads_a_certificate_that_a_strict_parser_refuses_for_its_date() {
    let key = format!("-keystore early.p12 -storepass {PASSWORD} -alias early");
    run(&format!("keytool -genkeypair {key} -keyalg EC -dname CN=A -startdate 1969/12/30 -validity 36500"));
    run(&format!("keytool -exportcert {key} -file early.der"));
    assert_eq!(load("early.p12", PASSWORD, "early", PASSWORD), fs::read(path("early.der")).unwrap());
}

fn wrong_key_password(alias: &str) -> KeystoreFault {
    KeystoreFault::WrongKeyPassword { alias: alias.into() }
}

#[test]
fn tells_the_mistakes_apart() {
    let keys = || vec!["p256".to_owned(), "rsa".to_owned()];
    for name in ["two-passwords.jks", "two-passwords.p12"] {
        assert_eq!(fault(name, "key-secret", "rsa", "key-secret"), KeystoreFault::WrongStorePassword);
        assert_eq!(fault(name, PASSWORD, "rsa", PASSWORD), wrong_key_password("rsa"));
        let (absent, keyless) = (fault(name, PASSWORD, "rsb", PASSWORD), fault(name, PASSWORD, "trusted", PASSWORD));
        assert_eq!(absent.to_string(), r#"it has no alias "rsb"; its keys are "p256", "rsa""#);
        assert_eq!(keyless, KeystoreFault::NoPrivateKey { alias: "trusted".into(), keys: keys() });
    }
    let unsupported = KeystoreFault::UnsupportedKey { alias: "ed25519".into(), kind: "an EdDSA key".into() };
    assert_eq!(fault("all.p12", PASSWORD, "ed25519", PASSWORD), unsupported);
    assert!(fault("all.jceks", PASSWORD, "rsa", PASSWORD).to_string().contains("JCEKS"));
    assert_eq!(fault("rsa.der", PASSWORD, "rsa", PASSWORD), KeystoreFault::NotKeystore);
    assert!(matches!(SigningKey::load(&path("absent.jks"), "", "", ""), Err(Error::Io { .. })));
}

#[test]
fn calls_a_truncated_store_damaged() {
    for name in ["two-passwords.jks", "two-passwords.p12"] {
        let bytes = fs::read(store(name)).unwrap();
        for length in 8..bytes.len() {
            let fault = SigningKey::from_store(&bytes[..length], PASSWORD, "rsa", "key-secret").unwrap_err();
            assert!(matches!(fault, KeystoreFault::Damaged { offset } if offset <= length), "{name}: {fault}");
        }
    }
}

#[test]
fn does_not_blame_the_password_for_a_changed_pkcs12_key() {
    let mut bytes = fs::read(store("two-passwords.p12")).unwrap();
    bytes[300] ^= 1;
    assert_eq!(
        SigningKey::from_store(&bytes, PASSWORD, "rsa", "key-secret").unwrap_err(),
        KeystoreFault::WrongChecksum
    );
}

#[test]
fn notices_any_changed_byte_of_a_jks() {
    for changed in with_each_byte_changed(&fs::read(store("two-passwords.jks")).unwrap()) {
        assert!(SigningKey::from_store(&changed, PASSWORD, "rsa", "key-secret").is_err());
    }
}
