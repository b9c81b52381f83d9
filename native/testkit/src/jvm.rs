//! One JVM for each test process. `Server.java` describes the messages.

use std::ffi::OsString;
use std::io::{self, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use crate::classpath::{generator_classpath, java_classpath};
use crate::tool;

type Message = Vec<Vec<u8>>;

/// Far above what any request takes on a busy machine.
const PATIENCE: Duration = Duration::from_secs(600);

static JVM: Mutex<Option<Jvm>> = Mutex::new(None);

pub(crate) fn call(operation: &str, fields: &[&[u8]]) -> Result<Message, String> {
    call_within(PATIENCE, operation, fields)
}

/// A request that outlasts `limit` is an `Err`, and the next one gets a new JVM.
pub(crate) fn call_within(limit: Duration, operation: &str, fields: &[&[u8]]) -> Result<Message, String> {
    let mut slot = JVM.lock().unwrap_or_else(PoisonError::into_inner);
    let mut jvm = slot.take().unwrap_or_else(Jvm::start);
    jvm.send(&[&[operation.as_bytes()], fields].concat()).expect("the JVM takes the request");
    let mut reply = match jvm.replies.recv_timeout(limit) {
        Ok(reply) => reply,
        Err(RecvTimeoutError::Timeout) => return Err(format!("{operation} did not finish in {limit:?}")),
        Err(RecvTimeoutError::Disconnected) => panic!("the JVM ended during {operation}"),
    };
    *slot = Some(jvm);
    match reply.remove(0).as_slice() {
        b"ok" => Ok(reply),
        b"rejected" => Err(tool::text(&reply[0])),
        _ => panic!("{operation} failed in the JVM: {}", tool::text(&reply[0])),
    }
}

/// Reads a reply as keys and values in turn.
pub(crate) fn pairs(reply: &[Vec<u8>]) -> impl Iterator<Item = (String, String)> {
    reply.chunks_exact(2).map(|pair| (tool::text(&pair[0]), tool::text(&pair[1])))
}

struct Jvm {
    process: Child,
    requests: ChildStdin,
    replies: Receiver<Message>,
}

impl Jvm {
    fn start() -> Self {
        let mut generator = OsString::from("-Dtestkit.generator=");
        generator.push(generator_classpath());
        let mut java = Command::new("java");
        // The JVM logs to standard output by default, which carries the replies.
        java.args(["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xlog:disable", "-Dfile.encoding=UTF-8"]);
        // A long run fills the small code cache of that tier, and the JVM then warns.
        java.args(["-XX:+DisplayVMOutputToStderr", "-XX:ReservedCodeCacheSize=256m"]);
        java.arg(format!("-Dhotpatch.aapt2={}", crate::aapt2().display()));
        java.arg(generator).arg("-cp").arg(java_classpath()).args(["hotpatch.testkit.Main", "serve"]);
        let attempt = java.env("LC_ALL", "C.UTF-8").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = tool::started(&java, attempt);
        let requests = process.stdin.take().expect("a piped input");
        let mut output = BufReader::new(process.stdout.take().expect("a piped output"));
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || while receive(&mut output).is_ok_and(|reply| sender.send(reply).is_ok()) {});
        Self { process, requests, replies }
    }

    fn send(&mut self, fields: &[&[u8]]) -> io::Result<()> {
        let number = |value: usize| i32::try_from(value).expect("a size that Java can hold").to_be_bytes();
        self.requests.write_all(&number(fields.len()))?;
        fields.iter().try_for_each(|field| {
            self.requests.write_all(&number(field.len()))?;
            self.requests.write_all(field)
        })
    }
}

impl Drop for Jvm {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn receive(input: &mut impl Read) -> io::Result<Message> {
    (0..receive_number(input)?)
        .map(|_| {
            let mut field = vec![0; receive_number(input)?];
            input.read_exact(&mut field).map(|()| field)
        })
        .collect()
}

fn receive_number(input: &mut impl Read) -> io::Result<usize> {
    let mut bytes = [0; 4];
    input.read_exact(&mut bytes).map(|()| u32::from_be_bytes(bytes) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{smali, tinker_apply_dex, tinker_diff_dex};

    #[test]
    fn an_applier_that_never_returns_is_stopped_and_replaced() {
        let dex = smali(21, &[".class LA;\n.super Ljava/lang/Object;"]);
        let diff = tinker_diff_dex(&dex, &dex).unwrap();
        let position = if diff[6] == 2 { 12 } else { 20 };
        let first_chunk = usize::from(diff[position]);
        // Adds one string at ordinal 63, which a dex with two strings never reaches.
        let endless = [&diff[..first_chunk], &[0, 1, 63, 0], &diff[first_chunk + 3..]].concat();
        let error = call_within(Duration::from_secs(3), "apply-dex", &[&dex, &endless]).unwrap_err();
        assert!(error.contains("did not finish"), "{error}");
        assert!(tinker_apply_dex(&dex, &diff).is_ok());
    }
}
