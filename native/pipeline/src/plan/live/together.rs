//! Changed methods that may depend on each other's change.
//!
//! A call in progress ends in the old code, and what the old code stored stays. No analysis can tell whether a contract
//! changed, so the line is drawn by nearness: a few calls, or a field that both name.

use std::collections::BTreeSet;

use hotpatch_app::code::{Classes, Method, MethodKey, OriginalNames, Selector, selector};
use hotpatch_app::live::{HOOK, Prologue};
use hotpatch_app::{Pair, Result};
use hotpatch_dex::opcode::*;
use hotpatch_dex::{Fingerprint, Section, Use};
use hotpatch_transform::Obstacle;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edits::{ChangedMethod, Edits};

/// Making an object counts as a call of its methods.
const NEAR_CALLS: usize = 3;

/// What one changed method does, in either version and in the new code that it uses.
#[derive(Default)]
struct Footprint<'a> {
    uses: Vec<(Method<'a>, Use)>,
    reads: BTreeSet<Fingerprint>,
    writes: BTreeSet<Fingerprint>,
}

struct Neighbours<'n, 'a> {
    apps: Pair<&'n Classes<'a>>,
    /// The base's prepared virtual methods.
    overriders: FxHashMap<Selector, Vec<Method<'a>>>,
}

pub(super) fn obstacles<'a>(
    apps: Pair<&Classes<'a>>,
    edits: &Edits<'a>,
    names: Pair<&OriginalNames<'_>>,
) -> Result<Vec<Obstacle>> {
    if edits.changed.is_empty() {
        return Ok(Vec::new());
    }
    let neighbours = Neighbours::new(apps)?;
    let footprints: Vec<_> = edits.changed.iter().map(|it| neighbours.footprint(it, edits)).collect::<Result<_>>()?;
    let mut found = Vec::new();
    for (first, own) in edits.changed.iter().zip(&footprints) {
        let (called, made_or_called) = (neighbours.near(own, false)?, neighbours.near(own, true)?);
        for (second, other) in edits.changed.iter().zip(&footprints) {
            let key = second.base.key();
            let reason = match first.base.key() == key {
                true if called.contains(&key) => "it may call itself, so its old code could call the new".into(),
                true => continue,
                false if made_or_called.contains(&key) => {
                    format!("its old code could lead to the new code of {}", names.base.method(&second.base)?)
                }
                false if !own.writes.is_disjoint(&other.reads) => {
                    format!(
                        "its old code may have stored what the new code of {} reads",
                        names.base.method(&second.base)?
                    )
                }
                false => continue,
            };
            found.push(Obstacle { subject: names.base.method(&first.base)?, reason });
            break;
        }
    }
    Ok(found)
}

impl<'n, 'a> Neighbours<'n, 'a> {
    fn new(apps: Pair<&'n Classes<'a>>) -> Result<Self> {
        let mut overriders = FxHashMap::<_, Vec<_>>::default();
        for &class in apps.base.all() {
            for method in class.members()?.virtual_methods.into_iter().map(|member| Method { class, member }) {
                if Prologue::of(&method)?.is_some() {
                    overriders.entry(method.selector()?).or_default().push(method);
                }
            }
        }
        Ok(Self { apps, overriders })
    }

    fn footprint(&self, changed: &ChangedMethod<'a>, edits: &Edits<'a>) -> Result<Footprint<'a>> {
        let (mut footprint, mut seen) = (Footprint::default(), FxHashSet::default());
        let mut waiting = vec![(self.apps.base, changed.base), (self.apps.fix, changed.redirect.fixed)];
        while let Some((app, method)) = waiting.pop() {
            for used in method.class.code_uses(&method.member)? {
                let mut new_code = Vec::new();
                if used.opcode == Some(NEW_INSTANCE) {
                    let made = method.dex().descriptor(used.index);
                    let class = edits.new_classes.iter().find(|it| it.descriptor() == made);
                    new_code = class.map(|it| it.methods()).transpose()?.unwrap_or_default();
                } else if used.is_member()
                    && let Some((class, member)) = app.resolve(method.class.file, used)?
                {
                    let target = Method { class, member };
                    let field = class
                        .file
                        .catalog()?
                        .fingerprint(used.section, member.id)
                        .filter(|_| class.descriptor() != HOOK);
                    match used.opcode {
                        Some(IGET..=LAST_IGET | SGET..=LAST_SGET) => footprint.reads.extend(field),
                        Some(IPUT..=LAST_IPUT | SPUT..=LAST_SPUT) => footprint.writes.extend(field),
                        _ if self.apps.base.get(class.descriptor()).is_none() => new_code.push(target),
                        _ => new_code.extend(
                            edits.new_methods.iter().find(|it| it.class.is(&class) && it.member.id == member.id),
                        ),
                    }
                }
                waiting.extend(new_code.into_iter().filter(|it| seen.insert(it.key())).map(|it| (self.apps.fix, it)));
                footprint.uses.push((method, used));
            }
        }
        Ok(footprint)
    }

    /// The base's prepared methods within [`NEAR_CALLS`].
    fn near(&self, footprint: &Footprint<'a>, counts_objects: bool) -> Result<FxHashSet<MethodKey<'a>>> {
        let (mut found, mut uses) = (FxHashSet::default(), footprint.uses.clone());
        for _ in 0..NEAR_CALLS {
            for (user, used) in std::mem::take(&mut uses) {
                for callee in self.callees(user, used, counts_objects)? {
                    if (callee.name() == b"<init>" || Prologue::of(&callee)?.is_some()) && found.insert(callee.key()) {
                        uses.extend(callee.class.code_uses(&callee.member)?.into_iter().map(|used| (callee, used)));
                    }
                }
            }
        }
        Ok(found)
    }

    /// A call through one of Android's types has a contract that no fix can change, so it is not followed.
    fn callees(&self, user: Method<'a>, used: Use, counts_objects: bool) -> Result<Vec<Method<'a>>> {
        let (base, file) = (self.apps.base, user.class.file);
        if used.opcode == Some(NEW_INSTANCE) && counts_objects {
            let made = base.get(file.dex().descriptor(used.index));
            return made.map_or(Ok(Vec::new()), |class| base.virtual_methods(class));
        }
        if used.section != Section::Methods {
            return Ok(Vec::new());
        }
        let owner = file.dex().descriptor(file.dex().member_id(Section::Methods, used.index).owner);
        let mut callees = Vec::from_iter(base.method(file, used.index)?);
        let dispatches = matches!(
            used.opcode,
            Some(INVOKE_VIRTUAL | INVOKE_INTERFACE | INVOKE_VIRTUAL_RANGE | INVOKE_INTERFACE_RANGE)
        );
        let overriders = self.overriders.get(&selector(file, used.index)?).filter(|_| dispatches).into_iter().flatten();
        callees.extend(overriders.filter(|it| base.is_subtype(it.class.descriptor(), owner)));
        Ok(callees)
    }
}
