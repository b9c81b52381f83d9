//! An app's classes across its dex files, how ART links them, and what their authors called them.

mod classes;
mod linking;
mod located;
mod made_up;
mod method;
mod original_names;

pub use self::classes::Classes;
pub use self::linking::{OBJECT, is_short};
pub use self::located::Located;
pub use self::made_up::{has_made_up_name, is_anonymous, is_from_r8, is_shrunk};
pub use self::method::{Method, MethodKey, Selector, selector};
pub use self::original_names::{OriginalNames, load_mapping, read_mapping};
