//! The library through which the Gradle plugin calls the core: one function, JSON in and JSON out.

mod boundary;
mod command;

use jni::EnvUnowned;
use jni::objects::{JClass, JString};

/// `NativeLibrary.call` in the plugin.
#[allow(unsafe_code, reason = "the JVM finds the function by this name")]
#[unsafe(no_mangle)]
pub extern "system" fn Java_dev_hotpatch_gradle_core_NativeLibrary_call<'caller>(
    env: EnvUnowned<'caller>,
    _class: JClass<'caller>,
    command: JString<'caller>,
) -> JString<'caller> {
    boundary::serve(env, &command, command::run)
}
