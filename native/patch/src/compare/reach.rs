//! The classes outside the loader that the loader's code can reach. The base's copies of them may load before the
//! patch does.

use std::collections::{BTreeMap, BTreeSet};

use hotpatch_dex::{Member, Section, Use, access};

use super::code::{Classes, Located};
use super::loader::Loader;
use crate::Result;

const NEW_INSTANCE: u8 = 0x22;
const SGET_OBJECT: u8 = 0x62;
const INVOKE_STATIC: [u8; 2] = [0x71, 0x77];

pub(crate) struct Reached<'a> {
    pub class: Located<'a>,
    /// The first class found to use it: a loader class, or another that the loader reaches.
    pub user: Located<'a>,
    /// The ids of its methods that may run.
    pub methods: BTreeSet<u32>,
    /// Whether that code touches a static field of it that can change, or that holds an object.
    pub has_state: bool,
    /// Whether nothing is done with it but calling static methods.
    pub is_only_called: bool,
}

pub(crate) type Reach<'a> = BTreeMap<&'a [u8], Reached<'a>>;

pub(crate) fn reach<'a>(classes: &Classes<'a>, loader: &Loader<'_>) -> Result<Reach<'a>> {
    let mut search = Search { classes, loader, reached: Reach::new(), waiting: Vec::new() };
    for &class in classes.all().iter().filter(|class| loader.contains(class.descriptor())) {
        class.uses()?.into_iter().try_for_each(|used| search.follow(class, used, false))?;
    }
    while let Some((class, method)) = search.waiting.pop() {
        let is_initialiser = class.member_name(Section::Methods, method.id) == b"<clinit>";
        class.code_uses(&method)?.into_iter().try_for_each(|used| search.follow(class, used, is_initialiser))?;
    }
    Ok(search.reached)
}

struct Search<'s, 'a> {
    classes: &'s Classes<'a>,
    loader: &'s Loader<'s>,
    reached: Reach<'a>,
    waiting: Vec<(Located<'a>, Member)>,
}

impl<'a> Search<'_, 'a> {
    fn follow(&mut self, user: Located<'a>, used: Use, in_initialiser: bool) -> Result<()> {
        let is_static_call = used.opcode.is_some_and(|opcode| INVOKE_STATIC.contains(&opcode));
        let types = used.types(user.file.catalog()?);
        for (position, descriptor) in types.iter().enumerate() {
            self.load(descriptor, user, is_static_call && position == 0)?;
        }
        if used.opcode == Some(NEW_INSTANCE) {
            // Once an instance exists, any of its virtual methods may be called.
            for class in self.classes.with_supertypes(types[0]) {
                class.members()?.virtual_methods.into_iter().for_each(|method| self.run(class, method));
            }
        }
        if !used.is_member() || !self.reached.contains_key(types[0]) {
            return Ok(());
        }
        match self.classes.resolve(user.file, used)? {
            Some((class, method)) if used.section == Section::Methods => self.run(class, method),
            Some((class, field))
                if field.access_flags & access::STATIC != 0 && !(in_initialiser && class.is(&user)) =>
            {
                let is_state = field.access_flags & access::FINAL == 0 || used.opcode == Some(SGET_OBJECT);
                self.reached.entry(class.descriptor()).and_modify(|reached| reached.has_state |= is_state);
            }
            _ => {}
        }
        Ok(())
    }

    fn load(&mut self, descriptor: &[u8], user: Located<'a>, is_only_called: bool) -> Result<()> {
        if let Some(reached) = self.reached.get_mut(descriptor) {
            reached.is_only_called &= is_only_called;
            return Ok(());
        }
        for (depth, class) in self.classes.with_supertypes(descriptor).into_iter().enumerate() {
            if self.loader.contains(class.descriptor()) {
                continue;
            }
            let new = Reached { class, user, methods: BTreeSet::new(), has_state: false, is_only_called: true };
            self.reached.entry(class.descriptor()).or_insert(new).is_only_called &= is_only_called && depth == 0;
            let methods = class.members()?.direct_methods;
            let initialiser = methods.into_iter().find(|it| class.member_name(Section::Methods, it.id) == b"<clinit>");
            initialiser.into_iter().for_each(|method| self.run(class, method));
        }
        Ok(())
    }

    fn run(&mut self, class: Located<'a>, method: Member) {
        if self.reached.get_mut(class.descriptor()).is_some_and(|reached| reached.methods.insert(method.id)) {
            self.waiting.push((class, method));
        }
    }
}
