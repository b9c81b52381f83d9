//! What a method does with its values: where each comes from, and which branches known numbers rule out.

mod body;
mod class_id;
mod passed;
mod trace;

pub(crate) use self::body::{Body, Method, MethodKey, Selector, selector};
pub(crate) use self::class_id::{ClassId, class_id_field, class_id_of, has_class_id};
pub(crate) use self::passed::{Constant, Passed, constants_passed, library_loads, loads_library};
pub(crate) use self::trace::{Known, Live, Origin, Trace, Value, decide};
