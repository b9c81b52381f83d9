//! Warm runtimes that fork a process for each start of an app. `Zygote.java` describes the requests.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Mutex, PoisonError};

use super::runtime::{RUNTIME, ZYGOTE_JAR};
use crate::tool;

/// Each ends when this process does, as its input then closes.
static IDLE: Mutex<Vec<Zygote>> = Mutex::new(Vec::new());

/// What one process of an app left behind.
pub(super) struct Run {
    pub lines: Vec<String>,
    pub log: String,
    /// As `waitpid` gives it.
    pub status: i32,
}

pub(super) fn run(arguments: &[&str]) -> Run {
    let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    let waiting = idle().pop();
    let mut zygote = waiting.unwrap_or_else(Zygote::start);
    let scratch = tool::scratch();
    let status = zygote.fork(&[&[tool::path_text(scratch.path())], arguments].concat());
    idle().push(zygote);
    let text = |name: &str| tool::text(&fs::read(scratch.path().join(name)).unwrap_or_default());
    Run { lines: text("out").lines().map(String::from).collect(), log: text("log"), status }
}

struct Zygote {
    process: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Zygote {
    fn start() -> Self {
        let mut art = Command::new(RUNTIME.join("art"));
        art.args(["-Xzygote", "-cp"]).arg(&*ZYGOTE_JAR).arg("hotpatch.art.Zygote");
        // Only a failure to start is written here: each forked process has a log of its own.
        let attempt = art.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
        let mut process = tool::started(&art, attempt);
        let requests = process.stdin.take().expect("a piped input");
        let answers = BufReader::new(process.stdout.take().expect("a piped output"));
        Self { process, requests, answers }
    }

    fn fork(&mut self, request: &[&str]) -> i32 {
        let mut answer = String::new();
        let exchange =
            writeln!(self.requests, "{}", request.join("\t")).and_then(|()| self.answers.read_line(&mut answer));
        answer.trim().parse().unwrap_or_else(|_| {
            let _ = self.process.kill();
            let log = self.process.stderr.take().map(std::io::read_to_string);
            panic!("the zygote answered {answer:?} ({exchange:?}). Its log: {log:?}")
        })
    }
}
