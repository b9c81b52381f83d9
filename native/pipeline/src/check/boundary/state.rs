//! Each twin has static fields of its own. That shows once one side changes what the other reads.

use std::collections::BTreeMap;

use hotpatch_app::Result;
use hotpatch_app::code::Located;
use hotpatch_app::finding::Code;
use hotpatch_app::loader::{Reach, Run, is_stock_loader};
use hotpatch_dex::opcode::{LAST_SPUT, SGET, SGET_OBJECT, SPUT};
use hotpatch_dex::{Member, Section};

use super::Boundary;
use super::mutation::Mutation;
use super::ties::Tie;

/// One run's use of a static field.
struct Access<'a> {
    class: Located<'a>,
    field: Member,
    run: usize,
    /// The field's id in the file of the run's method.
    index: u32,
    opcode: u8,
}

/// The first run of one side that does each thing to a field, outside the initialiser of its class.
#[derive(Default)]
struct Usage {
    reads: Option<usize>,
    assigns: Option<usize>,
    /// Assigns it, or may change the object in it.
    changes: Option<usize>,
}

impl<'a> Boundary<'_, 'a> {
    pub(super) fn shared_state(&self, exists_twice: &dyn Fn(&[u8]) -> bool) -> Result<Vec<Tie<'a>>> {
        let (in_loader, in_patched) = (self.accesses(&self.sides.loader)?, self.accesses(&self.sides.patched)?);
        let mut ties = Vec::new();
        for (&class, accesses) in in_loader.iter().filter(|(class, _)| self.is_twin(class) && exists_twice(class)) {
            let loader = self.usages(&self.sides.loader, accesses)?;
            let patched = self.usages(&self.sides.patched, in_patched.get(class).map_or(&[], Vec::as_slice))?;
            for (field, own) in loader {
                let other = patched.get(&field);
                let (run, what) = match (own.changes, other.and_then(|it| it.reads), other.and_then(|it| it.changes)) {
                    (Some(run), Some(reader), _) => (run, self.by_patched("the loader changes", "reads", reader)?),
                    (_, _, Some(changer)) if own.reads.is_some() => {
                        (own.reads.unwrap_or_default(), self.by_patched("the loader reads", "changes", changer)?)
                    }
                    // Nobody sets a field without a reader, so that must be reflection or native code.
                    (Some(run), ..) if own.assigns.is_some() && own.reads.is_none() => (run, "the loader sets".into()),
                    _ => continue,
                };
                let name = self.names.member(accesses[0].class.file.dex(), Section::Fields, field)?;
                ties.push(Tie {
                    code: Code::LoaderSharesState,
                    class,
                    problem: format!("{what} its field {name}"),
                    run: Some(run),
                });
                break;
            }
        }
        ties.extend(self.initialised_twice(&in_loader)?.into_iter().filter(|tie| exists_twice(tie.class)));
        Ok(ties)
    }

    fn by_patched(&self, loader_does: &str, patched_does: &str, run: usize) -> Result<String> {
        Ok(format!("{} {patched_does}, and {loader_does},", self.names.method(&self.sides.patched.runs[run].method)?))
    }

    /// By the class that defines the field.
    fn accesses(&self, side: &Reach<'a>) -> Result<BTreeMap<&'a [u8], Vec<Access<'a>>>> {
        let mut found = BTreeMap::<_, Vec<_>>::new();
        for (run, Run { method, uses, .. }) in side.runs.iter().enumerate() {
            for used in uses {
                let Some(opcode @ SGET..=LAST_SPUT) = used.opcode else { continue };
                let owner = method.dex().descriptor(method.dex().member_id(Section::Fields, used.index).owner);
                let is_watched = |name: &[u8]| self.sides.loader.contains(name) || self.loader.contains(name);
                if is_stock_loader(owner)
                    || !self.app.with_supertypes(owner).iter().any(|it| is_watched(it.descriptor()))
                {
                    continue;
                }
                if let Some((class, field)) = self.app.field(method.class.file, used.index)? {
                    found.entry(class.descriptor()).or_default().push(Access {
                        class,
                        field,
                        run,
                        index: used.index,
                        opcode,
                    });
                }
            }
        }
        Ok(found)
    }

    /// By field id. The accesses are to one class.
    fn usages(&self, side: &Reach<'a>, accesses: &[Access<'a>]) -> Result<BTreeMap<u32, Usage>> {
        let mut usages = BTreeMap::<u32, Usage>::new();
        let Some(Access { class, .. }) = accesses.first() else { return Ok(usages) };
        let is_outside =
            side.led_to(|run| run.cause.is_none(), |run| run.method.class.is(class) && run.method.is_initialiser());
        for access in accesses.iter().filter(|access| is_outside[access.run]) {
            let usage = usages.entry(access.field.id).or_default();
            if access.opcode >= SPUT { &mut usage.assigns } else { &mut usage.reads }.get_or_insert(access.run);
            if usage.changes.is_none() && self.changes(side, access)? {
                usage.changes = Some(access.run);
            }
        }
        Ok(usages)
    }

    fn changes(&self, side: &Reach<'a>, access: &Access<'a>) -> Result<bool> {
        let mutation = Mutation { app: self.app };
        Ok(match access.opcode {
            SPUT.. => true,
            SGET_OBJECT if !mutation.holds_immutable(access.class, &access.field)? => {
                mutation.changes_static(&side.runs[access.run], access.index)?
            }
            _ => false,
        })
    }

    /// A twin's initialiser runs once on each side. That shows if it changes the state of a shared class.
    fn initialised_twice(&self, in_loader: &BTreeMap<&'a [u8], Vec<Access<'a>>>) -> Result<Vec<Tie<'a>>> {
        let side = &self.sides.loader;
        let mut changing = Vec::new();
        for access in
            in_loader.iter().filter(|(class, _)| self.loader.is_shared(class)).flat_map(|(_, accesses)| accesses)
        {
            changing.extend(self.changes(side, access)?.then_some(access));
        }
        let mut ties = Vec::new();
        let again = self
            .sides
            .patched
            .runs
            .iter()
            .map(|run| run.method)
            .filter(|it| it.is_initialiser() && !changing.is_empty());
        for initialiser in again {
            let is_it = |run: &Run<'a>| run.method.key() == initialiser.key();
            let runs_once = |run: &Run<'a>| run.method.is_initialiser() && !is_it(run);
            let follows = side.led_to(is_it, runs_once);
            if let Some(access) = changing.iter().find(|access| follows[access.run]) {
                let field = self.names.qualified_member(access.class.file.dex(), Section::Fields, access.field.id)?;
                let problem = format!("its initialiser changes {field}, and would run once on each side");
                let run = side.runs.iter().position(is_it);
                ties.push(Tie { code: Code::LoaderSharesState, class: initialiser.class.descriptor(), problem, run });
            }
        }
        Ok(ties)
    }
}
