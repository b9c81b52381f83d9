use std::fs;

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
