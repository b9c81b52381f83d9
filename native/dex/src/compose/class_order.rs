//! Orders classes as the format demands: each after the classes that it extends or implements.

use rustc_hash::FxHashMap;

use crate::Class;

/// Moves each class just before the first one that extends or implements it.
pub(super) fn supertypes_first<'a>(classes: &[Class<'a>]) -> Vec<Class<'a>> {
    let mut waiting: FxHashMap<&[u8], Class<'a>> = classes.iter().map(|&class| (class.descriptor(), class)).collect();
    let mut ordered = Vec::with_capacity(classes.len());
    // An explicit stack, because the depth of a hierarchy is up to the input.
    let mut path = Vec::new();
    for class in classes {
        path.extend(waiting.remove(class.descriptor()).map(|class| (class, class.supertypes())));
        while let Some((class, supertypes)) = path.last_mut() {
            match supertypes.find_map(|descriptor| waiting.remove(descriptor)) {
                Some(parent) => path.push((parent, parent.supertypes())),
                None => {
                    ordered.push(*class);
                    path.pop();
                }
            }
        }
    }
    ordered
}
