//! The real boundary round a core that always panics. The plugin's tests load it to see that the JVM survives.

#[path = "../src/boundary.rs"]
mod boundary;

use jni::EnvUnowned;
use jni::objects::{JClass, JString};

#[allow(unsafe_code, reason = "the JVM finds the function by this name")]
#[unsafe(no_mangle)]
pub extern "system" fn Java_dev_hotpatch_gradle_core_NativeLibrary_call<'caller>(
    env: EnvUnowned<'caller>,
    _class: JClass<'caller>,
    command: JString<'caller>,
) -> JString<'caller> {
    boundary::serve(env, &command, |command, _| panic!("no answer to {command}"))
}
