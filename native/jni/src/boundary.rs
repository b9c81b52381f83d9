//! Keeps the Gradle daemon safe from the core: no panic crosses into the JVM, and no thread outlives a call.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use hotpatch_patch::prepare::Message;
use jni::EnvUnowned;
use jni::errors::ThrowRuntimeExAndDefault;
use jni::objects::JString;
use rayon::ThreadPoolBuilder;
use serde_json::json;

/// An overflow would kill the daemon, so the core gets more than a main thread has, whatever `-Xss` says.
const STACK_SIZE: usize = 16 << 20;

/// A command's value, or the whole message for the user.
pub type Outcome = Result<Option<String>, String>;
type Handler = fn(&str, &mut Vec<Message>) -> Outcome;

pub fn serve<'caller>(mut env: EnvUnowned<'caller>, command: &JString<'caller>, handler: Handler) -> JString<'caller> {
    env.with_env(|env| {
        let reply = reply(&command.try_to_string(env)?, handler);
        JString::from_str(env, reply)
    })
    .resolve::<ThrowRuntimeExAndDefault>()
}

fn reply(command: &str, handler: Handler) -> String {
    let mut messages = Vec::new();
    match in_own_pool(|| handler(command, &mut messages)) {
        Ok(value) => json!({ "messages": messages, "value": value }),
        Err(error) => json!({ "messages": messages, "error": error }),
    }
    .to_string()
}

/// The JVM unloads the library with its class loader, which would crash a thread still parked in rayon's global pool.
fn in_own_pool(work: impl FnOnce() -> Outcome + Send) -> Outcome {
    let mut threads = Vec::new();
    let pool = ThreadPoolBuilder::new()
        .spawn_handler(|worker| {
            threads.push(thread::Builder::new().name("hotpatch".into()).stack_size(STACK_SIZE).spawn(|| worker.run())?);
            Ok(())
        })
        .build();
    let outcome = match pool {
        Ok(pool) => {
            catch_unwind(AssertUnwindSafe(|| pool.install(work))).unwrap_or_else(|panic| Err(describe(&*panic)))
        }
        Err(cause) => Err(format!("hotpatch cannot start its threads: {cause}. Raise the limit on processes.")),
    };
    for thread in threads {
        // A worker hands its panics to `install`, so there is nothing more to learn here.
        let _ = thread.join();
    }
    outcome
}

fn describe(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    format!("hotpatch failed unexpectedly: {}. This is a bug in hotpatch; please report it.", text.unwrap_or("a panic"))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use rayon::prelude::*;
    use serde_json::Value;

    use super::*;

    #[test]
    fn a_panic_on_any_thread_becomes_an_error_and_keeps_the_log() {
        let text = reply("", |_, log| {
            log.push(Message::Note("first patch done".into()));
            (0..100).into_par_iter().for_each(|index| assert!(index != 77, "index {index} is out of range"));
            Ok(None)
        });
        let reply: Value = serde_json::from_str(&text).unwrap();
        assert!(reply["error"].as_str().unwrap().contains("index 77 is out of range"), "{text}");
        assert_eq!(reply["messages"][0]["note"], "first patch done");
    }

    #[test]
    fn every_thread_has_ended_when_the_call_returns() {
        static ENDED: AtomicUsize = AtomicUsize::new(0);
        struct CountsItsEnd;
        impl Drop for CountsItsEnd {
            fn drop(&mut self) {
                ENDED.fetch_add(1, Ordering::SeqCst);
            }
        }
        thread_local!(static MARK: CountsItsEnd = const { CountsItsEnd });

        let started = in_own_pool(|| Ok(Some(rayon::broadcast(|_| MARK.with(|_| ())).len().to_string())));
        assert_eq!(started, Ok(Some(ENDED.load(Ordering::SeqCst).to_string())));
    }
}
