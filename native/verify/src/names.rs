//! What the fix's classes and members are called in the patched app, by the declared rewrites.

use hotpatch_app::Rewrites;
use hotpatch_app::code::Classes;
use hotpatch_dex::Section;
use hotpatch_dex::names::java_type;
use rustc_hash::FxHashMap;

/// For the name of a field or a method in the fix, its new name.
pub(crate) type MemberNames<'a> = FxHashMap<(Section, &'a [u8]), &'a [u8]>;

/// The default renames nothing.
#[derive(Default)]
pub(crate) struct Names<'a> {
    aligned: FxHashMap<&'a [u8], &'a [u8]>,
    copies: FxHashMap<&'a [u8], &'a [u8]>,
    /// By class, what it and its supertypes rename.
    members: FxHashMap<&'a [u8], MemberNames<'a>>,
    source_file: Option<&'a (String, String)>,
}

impl<'a> Names<'a> {
    pub fn new(fix: &Classes<'a>, rewrites: &'a Rewrites) -> Self {
        let declared = &rewrites.alignment.names;
        let mut own = FxHashMap::<&[u8], Vec<_>>::default();
        for (descriptor, class) in &declared.classes {
            for (section, list) in [(Section::Fields, &class.fields), (Section::Methods, &class.methods)] {
                for (old, new) in list {
                    own.entry(descriptor.as_bytes()).or_default().push(((section, old.as_bytes()), new.as_bytes()));
                }
            }
        }
        let mut members = FxHashMap::default();
        for class in fix.all().iter().filter(|_| !own.is_empty()) {
            let scope = fix.with_supertypes(class.descriptor());
            let names: MemberNames<'a> =
                scope.iter().filter_map(|it| own.get(it.descriptor())).flatten().copied().collect();
            members.extend((!names.is_empty()).then(|| (class.descriptor(), names)));
        }
        Self {
            aligned: declared.descriptors().collect(),
            copies: rewrites.renamed_classes.iter().map(|(class, copy)| (&**class, &**copy)).collect(),
            members,
            source_file: rewrites.alignment.source_file.as_ref(),
        }
    }

    pub fn aligns_classes(&self) -> bool {
        !self.aligned.is_empty()
    }

    /// As annotations and the other rewrites know a class.
    pub fn aligned<'n>(&'n self, in_fix: &'n [u8]) -> &'n [u8] {
        self.aligned.get(in_fix).copied().unwrap_or(in_fix)
    }

    /// As the patched code names a class.
    pub fn patched<'n>(&'n self, in_fix: &'n [u8]) -> &'n [u8] {
        let aligned = self.aligned(in_fix);
        self.copies.get(aligned).copied().unwrap_or(aligned)
    }

    pub fn members_of(&self, class: &[u8]) -> Option<&MemberNames<'a>> {
        self.members.get(class)
    }

    pub fn source_file<'n>(&'n self, in_fix: &'n [u8]) -> &'n [u8] {
        self.source_file.filter(|(own, _)| own.as_bytes() == in_fix).map_or(in_fix, |(_, new)| new.as_bytes())
    }

    /// The old and the new name, as `Class.forName` takes them, of each aligned class that is in a package.
    pub fn qualified_names(&self) -> impl Iterator<Item = (String, String)> {
        self.aligned.iter().filter(|(old, _)| old.contains(&b'/')).map(|(old, new)| (java_type(old), java_type(new)))
    }
}
