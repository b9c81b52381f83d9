//! Whatever the network answers, the app keeps running, and keeps the patch that it has.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use hotpatch_patch::request::{Password, Signing};
use hotpatch_testkit::{KeyAlgorithm, StoreFormat, keystore};

use super::*;

/// A phone that runs the first fix, while a second is published.
struct Scene {
    team: Team,
    phone: Phone,
    second_patch: PathBuf,
    first_index: Vec<u8>,
}

impl Scene {
    fn new() -> Self {
        let team = Team::new(app_on_request);
        let phone = team.phone();
        team.publish(&team.first, "50");
        let first_index = fs::read(team.index()).unwrap();
        team.roll_out("100");
        let nginx = team.serve("");
        assert_eq!(phone.start(&[CHECK]), [INSTALLED]);
        drop(nginx);
        let second_patch = team.publish(&team.fix(r#""bug""#, r#""second""#), "100");
        Self { team, phone, second_patch, first_index }
    }

    #[track_caller]
    fn assert_fails(&self, reason: &str) {
        let (lines, log) = self.phone.start_with_log(&[CHECK, RUN]);
        assert!(lines[0].starts_with("FAILED") && lines[0].contains(reason), "{lines:?} lacks {reason:?}\n{log}");
        assert_eq!([&lines[1], &self.phone.start(&[RUN])[0]], ["fixed"; 2]);
        assert!(!own_file(&self.phone, "download.apk").exists());
    }

    /// With `content` in the place of a published file.
    #[track_caller]
    fn assert_fails_on(&self, file: &Path, content: &[u8], reason: &str) {
        let right = fs::read(file).unwrap();
        fs::write(file, content).unwrap();
        let _nginx = self.team.serve("etag off; if_modified_since off;");
        self.assert_fails(reason);
        fs::write(file, right).unwrap();
    }

    /// What no sound server does. `answer` gets the connection once the request for the `file` is read.
    #[track_caller]
    fn assert_fails_by(&self, file: &str, answer: fn(&mut TcpStream), reason: &str) {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, self.team.port)).unwrap();
        let (file, index) = (file.to_owned(), fs::read(self.team.index()).unwrap());
        let server = thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let request: Vec<String> =
                    BufReader::new(&stream).lines().map_while(|it| it.ok().filter(|it| !it.is_empty())).collect();
                if request[0].contains(&file) {
                    return answer(&mut stream);
                }
                stream.write_all(&[b"HTTP/1.0 200 OK\r\n\r\n", &index[..]].concat()).unwrap();
            }
        });
        self.assert_fails(reason);
        server.join().unwrap();
    }

    fn assert_recovers(&self) {
        let _nginx = self.team.serve("");
        assert_eq!(self.phone.start(&[CHECK]), [INSTALLED]);
        assert_eq!(self.phone.start(&[RUN]), ["second"]);
    }
}

#[test]
fn no_network_an_error_a_login_page_and_a_redirect() {
    let scene = Scene::new();
    scene.assert_fails("ConnectException");
    let login = "location /login { return 200 '<html>Welcome to the hotel</html>'; }";
    for (directives, reason) in [
        ("return 404;", "answered 404 for the index"),
        ("return 500;", "answered 500 for the index"),
        ("return 200 '<html>Log in</html>';", "may want a login"),
        ("location /patches { return 302 /login; }", "may want a login"),
        ("return 302 /again;", "Too many"),
        (r"location ~ \.apk$ { return 404; }", "answered 404 for the patch"),
        (r"location ~ \.apk$ { return 500; }", "answered 500 for the patch"),
        (r"location ~ \.apk$ { return 302 /login; }", "not the one that the index names"),
    ] {
        let _nginx = scene.team.serve(&format!("{login} {directives}"));
        scene.assert_fails(reason);
    }

    // What a redirect leads to is checked like anything else, so it may be followed.
    fs::rename(&scene.team.root, scene.team.root.with_file_name("moved")).unwrap();
    let _nginx = scene.team.serve("rewrite ^/patches/(.*)$ /moved/$1 redirect;");
    assert_eq!(scene.phone.start(&[CHECK]), [INSTALLED]);
}

#[test]
fn a_download_that_stalls_drips_is_cut_or_has_no_end() {
    const HALF: &[u8] = b"HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\nhalf";
    fn flood(stream: &mut TcpStream) {
        _ = stream.write_all(b"HTTP/1.0 200 OK\r\n\r\n");
        (0..100_000).map_while(|_| stream.write_all(&[b' '; 4096]).ok()).count();
    }
    fn stall(stream: &mut TcpStream) {
        stream.write_all(HALF).unwrap();
        _ = BufReader::new(stream).fill_buf();
    }
    fn drip(stream: &mut TcpStream) {
        stream.write_all(HALF).unwrap();
        (0..200).map_while(|_| stream.write_all(b" ").ok()).for_each(|()| thread::sleep(Duration::from_millis(500)));
    }
    let scene = Scene::new();
    for file in ["index.json", ".apk"] {
        scene.assert_fails_by(file, |stream| stream.write_all(HALF).unwrap(), "unexpected end");
        scene.assert_fails_by(file, flood, "sent more than");
    }
    scene.assert_fails_by(".apk", stall, "SocketTimeoutException");
    scene.assert_fails_by("index.json", drip, "too slow");
    scene.assert_recovers();
}

#[test]
fn an_index_or_a_patch_that_is_not_what_the_team_published() {
    let scene = Scene::new();
    let (team, index) = (&scene.team, scene.team.index());
    let text = fs::read_to_string(&index).unwrap();
    let not_signed = "was altered, or is not signed with this app's key";
    scene.assert_fails_on(&index, text.replace("offered", "withdrawn").as_bytes(), not_signed);
    scene.assert_fails_on(&index, text.replacen(r#"":""#, r#"":"!"#, 1).replace("==", "AAAA").as_bytes(), not_signed);
    scene.assert_fails_on(&index, b"", "no index");
    scene.assert_fails_on(&index, &scene.first_index, "older than the last one");

    let index_of = |base: TinkerApp, signing: Option<Signing>| {
        let mut case = Case::new(&base, &base.clone().replacing(r#""bug""#, r#""foreign""#));
        case.request.signing = signing.or(case.request.signing.take());
        let root = case.folder.path().join("patches");
        team.publish_to(&root, &case, "100");
        let only = |folder: &Path| fs::read_dir(folder).unwrap().next().unwrap().unwrap().path();
        fs::read(only(&only(&root)).join("index.json")).unwrap()
    };
    let of_other_base = index_of(changed(team.base.clone(), |app| app.id = "tinker_id_2.0".into()), None);
    scene.assert_fails_on(&index, &of_other_base, "is for ex.app 2.0.");
    let of_other_app = index_of(changed(team.base.clone(), |app| app.package = "ex.other".into()), None);
    scene.assert_fails_on(&index, &of_other_app, "is for ex.other 1.0");
    let key = keystore(StoreFormat::Jks, KeyAlgorithm::Rsa, "stranger");
    let (store_password, key_password) = (Password(key.store_password), Password(key.key_password));
    let stranger = Signing { store_file: key.path, store_password, key_alias: key.alias, key_password };
    let of_stranger = index_of(changed(team.base.clone(), |app| app.is_signed = false), Some(stranger));
    scene.assert_fails_on(&index, &of_stranger, not_signed);

    let mut patch = fs::read(&scene.second_patch).unwrap();
    scene.assert_fails_on(&scene.second_patch, &patch[1..], "not the one that the index names");
    patch[100] ^= 1;
    scene.assert_fails_on(&scene.second_patch, &patch, "not the one that the index names");
    patch.push(0);
    scene.assert_fails_on(&scene.second_patch, &patch, "sent more than");
    scene.assert_recovers();
}

#[test]
fn a_full_disk_at_each_write() {
    let scene = Scene::new();
    let nginx = scene.team.serve("");
    let fill = |path: &Path| std::os::unix::fs::symlink("/dev/full", path).unwrap();
    let draft = own_file(&scene.phone, "updates.properties.new");
    fill(&draft);
    scene.assert_fails("storage is full");
    fs::remove_file(draft).unwrap();

    fill(&own_file(&scene.phone, "download.apk"));
    scene.assert_fails("ENOSPC");

    // Tinker cannot make the folder in which it rebuilds the app.
    let md5 = hotpatch_meta::md5(&fs::read(&scene.second_patch).unwrap());
    let folder = scene.phone.data("ex.app").join(format!("tinker/patch-{}", &md5[..8]));
    fill(&folder);
    let lines = scene.phone.start(&[CHECK]);
    assert!(lines[0].starts_with("FAILED") && lines[0].contains("storage may be full"), "{lines:?}");
    assert_eq!(scene.phone.start(&[RUN]), ["fixed"]);
    _ = fs::remove_file(folder);

    let downloads = || nginx.exchanges().iter().filter(|it| it.path.ends_with(".apk")).count();
    let before = downloads();
    assert_eq!(scene.phone.start(&[CHECK]), [INSTALLED]);
    assert_eq!((downloads(), scene.phone.start(&[RUN])), (before, vec!["second".into()]));
}

#[test]
fn a_kill_at_each_step() {
    let scene = Scene::new();
    let md5 = hotpatch_meta::md5(&fs::read(&scene.second_patch).unwrap());
    let tinker_s = scene.phone.data("ex.app").join(format!("tinker/patch-{}", &md5[..8]));
    let assert_dies_at = |path: PathBuf| {
        let lines = scene.phone.start(&[&format!("call=phone.Calls#dieAt#{}", path.display()), CHECK]);
        assert_eq!(lines.last().unwrap(), "died with the status 9", "at {}", path.display());
        assert_eq!(scene.phone.start(&[RUN]), ["fixed"]);
    };
    // While it notes the check, while the index arrives, and while the patch does.
    fs::write(own_file(&scene.phone, "updates.properties.new"), "format=1\nbase=ha").unwrap();
    assert_dies_at(memory(&scene.phone));
    let asked = scene.team.root.with_file_name("asked");
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, scene.team.port)).unwrap();
    thread::scope(|scope| {
        let held = scope.spawn(|| (listener.accept().unwrap(), fs::write(&asked, "").unwrap()));
        assert_dies_at(asked.clone());
        held.join().unwrap();
    });
    drop(listener);
    let slow = scene.team.serve(r"location ~ \.apk$ { limit_rate 500; }");
    assert_dies_at(own_file(&scene.phone, "download.apk"));
    drop(slow);

    // While Tinker copies the patch, and while it rebuilds the code.
    let nginx = scene.team.serve("");
    assert_dies_at(tinker_s.clone());
    assert_dies_at(tinker_s.join("dex"));

    // After Tinker has installed it, and before the phone has noted that: it must still heed a withdrawal.
    let unaware = fs::read(memory(&scene.phone)).unwrap();
    drop(nginx);
    scene.assert_recovers();
    fs::write(memory(&scene.phone), unaware).unwrap();
    scene.team.withdraw();
    let _nginx = scene.team.serve("");
    assert_eq!(scene.phone.start(&[CHECK]), [INSTALLED]);
    assert_eq!(scene.phone.start(&[RUN]), ["fixed"]);
}
