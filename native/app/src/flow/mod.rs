//! What a method does with its values: where each comes from, and which branches known numbers rule out.

mod body;
mod class_id;
mod passed;
mod trace;

pub use self::body::Body;
pub use self::class_id::{ClassId, class_id_field, class_id_of, has_class_id};
pub use self::passed::{Constant, Passed, constants_passed, library_loads, loads_library};
pub use self::trace::{Known, Live, Origin, Trace, Value, decide};
