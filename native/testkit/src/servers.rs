//! Real servers of static files, on loopback. They come from conda-forge, and end when they are dropped.

use std::fs::File;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::tool;

const CONDA_INSTALL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/conda-install");
const IDENTITIES: &str = r#"{"identities": [
    {"name": "anonymous", "actions": ["Read"]},
    {"name": "team", "actions": ["Admin", "Read", "Write", "List"], "credentials": [{"accessKey": "team", "secretKey": "test"}]}
]}"#;
const LONGEST_START: Duration = Duration::from_secs(120);

fn program(package: &str, version: &str, name: &str) -> PathBuf {
    let prefix = tool::run(Command::new(CONDA_INSTALL).args([package, &format!("{package}={version}")]));
    Path::new(tool::text(&prefix).trim()).join("bin").join(name)
}

/// One that nothing listens on now.
pub fn free_port() -> u16 {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).and_then(|it| it.local_addr()).expect("a port on loopback").port()
}

struct Daemon {
    process: Child,
    folder: TempDir,
}

impl Daemon {
    fn start(command: &mut Command, folder: TempDir, port: u16) -> Self {
        let log = File::create(folder.path().join("log")).expect("a file in a temporary folder");
        let attempt =
            command.current_dir(&folder).stdout(log.try_clone().expect("a second handle")).stderr(log).spawn();
        let mut daemon = Self { process: tool::started(command, attempt), folder };
        let began = Instant::now();
        while TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_err() {
            let is_starting = began.elapsed() < LONGEST_START && matches!(daemon.process.try_wait(), Ok(None));
            assert!(
                is_starting,
                "{command:?} did not start:\n{}",
                tool::text(&tool::read(&daemon.folder.path().join("log")))
            );
            thread::sleep(Duration::from_millis(20));
        }
        daemon
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub struct Nginx(Daemon);

/// One line of a server's log.
#[derive(Debug)]
pub struct Exchange {
    pub path: String,
    pub status: u16,
    /// The bytes of HTTP in each direction.
    pub asked: u64,
    pub answered: u64,
    pub user_agent: String,
}

impl Nginx {
    /// `directives` go into its `server` block.
    pub fn serve(root: &Path, port: u16, directives: &str) -> Self {
        let (folder, root) = (tool::scratch(), tool::path_text(root));
        let temporary =
            ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|it| format!("{it}_temp_path {it};")).concat();
        let configuration = format!(
            "daemon off; master_process off; user root root; pid pid; events {{}}
             http {{
                 {temporary}
                 log_format exchange '$uri $status $request_length $bytes_sent $http_user_agent';
                 access_log exchanges exchange;
                 server {{ listen 127.0.0.1:{port}; root {root}; {directives} }}
             }}"
        );
        let file = tool::write(folder.path().join("nginx.conf"), configuration);
        let mut nginx = Command::new(program("nginx", "1.31.1", "nginx"));
        nginx.args(["-e", "stderr", "-p"]).arg(folder.path()).arg("-c").arg(file);
        Self(Daemon::start(&mut nginx, folder, port))
    }

    pub fn exchanges(&self) -> Vec<Exchange> {
        let exchange = |line: &str| {
            let [path, status, asked, answered, user_agent] = line.splitn(5, ' ').collect::<Vec<_>>()[..] else {
                return None;
            };
            let (status, asked, answered) = (status.parse().ok()?, asked.parse().ok()?, answered.parse().ok()?);
            Some(Exchange { path: path.into(), status, asked, answered, user_agent: user_agent.into() })
        };
        let log = tool::text(&tool::read(&self.0.folder.path().join("exchanges")));
        log.lines().map(|line| exchange(line).unwrap_or_else(|| panic!("nginx logged {line:?}"))).collect()
    }
}

/// The bucket `patches` behind SeaweedFS's S3 gateway, which anyone may read.
pub struct Bucket {
    daemon: Daemon,
    port: u16,
}

impl Bucket {
    pub fn serve(port: u16) -> Self {
        let mut weed = Command::new(program("seaweedfs", "4.18", "weed"));
        weed.args(["server", "-dir=.", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"]);
        weed.args(["-master.volumeSizeLimitMB=8", "-volume.minFreeSpace=0", "-s3", "-s3.port.iceberg=0"]);
        let folder = tool::scratch();
        tool::write(folder.path().join("identities.json"), IDENTITIES);
        weed.args(["-s3.config=identities.json", &format!("-s3.port={port}")]);
        let others =
            ["master.port", "volume.port", "filer.port"].into_iter().flat_map(|it| [it.into(), format!("{it}.grpc")]);
        weed.args(others.chain(["s3.port.grpc".into()]).map(|name: String| format!("-{name}={}", free_port())));
        Self { daemon: Daemon::start(&mut weed, folder, port), port }
    }

    /// As docs/shipping.md advises: patches before indexes.
    pub fn fill_from(&self, root: &Path) {
        for files in ["*.apk", "index.json"] {
            let mut rclone = Command::new(program("rclone", "1.73.3", "rclone"));
            // It must find neither the user's account nor a proxy.
            rclone.env_clear().env("HOME", self.daemon.folder.path());
            rclone.args([
                "--s3-provider=SeaweedFS",
                "--s3-env-auth=false",
                &format!("--s3-endpoint=http://127.0.0.1:{}", self.port),
            ]);
            rclone.args(["--s3-access-key-id=team", "--s3-secret-access-key=test"]);
            tool::run(rclone.arg("copy").arg(root).args([":s3:patches", "--include", files]));
        }
    }
}
