//! The base's loader goes on running whatever the fix does, so the fix must not change what it does.

use std::collections::BTreeSet;

use hotpatch_app::code::{
    Classes, Located, Method, MethodKey, OriginalNames, has_made_up_name, is_anonymous, is_shrunk,
};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::{is_boot_s, is_loader_helper, is_stock_loader, runtime};
use hotpatch_app::{Pair, Result};
use hotpatch_delta::Runtime;
use hotpatch_dex::compare::{Aspect, Difference, Subject};
use hotpatch_dex::{Fingerprint, Section, Use, access};
use rustc_hash::{FxHashMap, FxHashSet};

use super::boundary::{Crossings, Tie, is_helper};
use super::equivalence::{Parting, first_difference};
use crate::compare::{ClassChange, CodeChanges, visible_annotations_differ};

/// How many differences of one class a finding spells out.
const LISTED: usize = 4;

#[derive(Default)]
pub(super) struct LoaderChanges<'a> {
    /// Each with the loader class that it is about.
    pub findings: Vec<(&'a [u8], Finding)>,
    /// The other classes in which code that the loader runs has changed.
    pub ties: Vec<Tie<'a>>,
}

pub(super) fn compare<'a>(
    code: &CodeChanges<'a>,
    crossings: Option<&Crossings<'a>>,
    names: Pair<&OriginalNames<'_>>,
) -> Result<LoaderChanges<'a>> {
    let main = &code.main;
    let apps = Pair { base: &main.base, fix: &main.fix };
    let releases = apps.map(runtime::named_release);
    let changes: FxHashMap<&[u8], &ClassChange<'a>> =
        main.changes.iter().map(|change| (change.descriptor, change)).collect();
    let edited = changes.values().filter(|change| change.fix.is_none() || change.changes_behaviour());
    let edited: FxHashSet<&[u8]> = edited.map(|change| change.descriptor).collect();
    let checker = Checker {
        code,
        apps,
        names,
        crossings,
        called_by_patch: crossings.into_iter().flat_map(Crossings::called_methods).collect(),
        is_same_release: releases.agree() && releases.base != Runtime::Any,
        has_edited_dependency: edited.iter().any(|name| code.reach.contains(name) || is_loader_helper(name)),
        edited,
    };

    let mut found = LoaderChanges::default();
    // A later hotpatch may have another boot, which the fix needs no more than the base's.
    let is_own = |class: &&Located<'a>| {
        let name = class.descriptor();
        code.loader.contains(name) && !is_loader_helper(name) && !is_boot_s(name)
    };
    for class in main.fix.all().iter().filter(is_own).filter(|class| main.base.get(class.descriptor()).is_none()) {
        let finding = Finding::new(Code::LoaderAdded, names.fix.class(class.descriptor())?, "the base lacks it");
        found.findings.push((class.descriptor(), finding));
    }
    let exposed = code.reach.classes.values().filter(|reached| reached.is_exposed).map(|reached| &reached.class);
    for &base in main.base.all().iter().filter(is_own).chain(exposed) {
        let name = base.descriptor();
        match main.fix.get(name) {
            Some(fix) => {
                let differences = changes.get(name).map_or(&[][..], |change| &change.differences);
                checker.check_class(Pair { base, fix }, differences, &mut found)?;
            }
            None if code.loader.contains(name) => {
                found
                    .findings
                    .push((name, Finding::new(Code::LoaderRemoved, names.base.class(name)?, "the new APK lacks it")));
            }
            None => {}
        }
    }
    Ok(found)
}

struct Checker<'c, 'a> {
    code: &'c CodeChanges<'a>,
    apps: Pair<&'c Classes<'a>>,
    names: Pair<&'c OriginalNames<'c>>,
    crossings: Option<&'c Crossings<'a>>,
    called_by_patch: FxHashSet<MethodKey<'a>>,
    is_same_release: bool,
    /// The base's classes that the fix lacks, or in which it behaves otherwise.
    edited: FxHashSet<&'a [u8]>,
    /// Whether the loader reaches any of those.
    has_edited_dependency: bool,
}

/// One way in which a loader class differs.
struct Edit {
    text: String,
    /// The fingerprint of the fix's member. `None` for the class itself.
    member: Option<Fingerprint>,
    is_of_supertypes: bool,
}

impl<'a> Checker<'_, 'a> {
    fn check_class(
        &self,
        class: Pair<Located<'a>>,
        differences: &[Difference],
        found: &mut LoaderChanges<'a>,
    ) -> Result<()> {
        let name = class.base.descriptor();
        // The same release of Tinker is the same source, so only the compiler can have changed it.
        let is_same_source = self.is_same_release && is_stock_loader(name);
        let mut edits = Vec::new();
        let mut recompiled = FxHashSet::default();
        for difference in differences {
            match difference.subject {
                Subject::Member { old: Some(id), .. } if difference.aspect == Aspect::Instructions => {
                    _ = recompiled.insert(id)
                }
                _ if self.matters(difference, class)? => edits.push(self.describe(difference, class)?),
                _ => {}
            }
        }
        let may_differ_within = !is_same_source && (self.has_edited_dependency || !differences.is_empty());
        for methods in by_selector(class.try_map(|class| class.methods())?)?
            .into_iter()
            .filter(|methods| self.is_called_by_name(methods.base))
        {
            if recompiled.contains(&methods.base.member.id) || may_differ_within {
                edits.extend(self.check_method(methods, name, found)?);
            }
        }
        for methods in if may_differ_within { self.inherited(class)? } else { Vec::new() } {
            edits.extend(self.check_method(methods, name, found)?);
        }
        if edits.is_empty() {
            return Ok(());
        }
        let is_relied_on = |edit: &Edit| {
            edit.is_of_supertypes
                || edit
                    .member
                    .zip(self.crossings)
                    .is_some_and(|(fingerprint, crossings)| crossings.contains(fingerprint))
        };
        let why_unpatched = self.code.loader.why_unpatched(name);
        let mut details: Vec<&str> = edits.iter().take(LISTED).map(|edit| edit.text.as_str()).collect();
        let more = format!("and {} more", edits.len().saturating_sub(LISTED));
        details.extend((edits.len() > LISTED).then_some(more.as_str()));
        details.extend(why_unpatched);
        let detail = details.join("; ");
        if !self.code.loader.contains(name) && why_unpatched.is_none() {
            let run = self.code.reach.classes[name].cause;
            found.ties.push(Tie { code: Code::LoaderDependencyChanged, class: name, problem: detail, run });
            return Ok(());
        }
        let code = if is_same_source && !edits.iter().any(is_relied_on) {
            Code::LoaderRecompiled
        } else {
            Code::LoaderChanged
        };
        found.findings.push((name, Finding::new(code, self.names.base.class(name)?, detail)));
        Ok(())
    }

    /// Whether code outside the loader may call it. A compiler's other methods are compared where they are called.
    fn is_called_by_name(&self, method: Method<'a>) -> bool {
        // Before Android 7 a class gets such a method for each default method that it inherits. Lambdas have a `$`.
        let is_virtual = !method.is(access::STATIC) && !method.is(access::PRIVATE) && method.name() != b"<init>";
        let forwards = is_virtual && !method.name().contains(&b'$');
        !method.is(access::SYNTHETIC) || method.is(access::BRIDGE) || forwards || self.is_called_by_patch(method)
    }

    fn is_called_by_patch(&self, method: Method<'a>) -> bool {
        self.called_by_patch.contains(&method.key())
    }

    /// The methods that a loader class inherits from the app's other classes, and that may be called on its objects.
    fn inherited(&self, class: Pair<Located<'a>>) -> Result<Vec<Pair<Method<'a>>>> {
        let lists = self.apps.zip(class).try_map(|(app, class)| app.virtual_methods(class))?;
        let mut found = by_selector(lists)?;
        found.retain(|methods| !self.code.loader.contains(methods.base.class.descriptor()));
        let mut called = Vec::new();
        for methods in found {
            let Pair { base, .. } = methods;
            let by_loader =
                self.code.reach.runs.iter().any(|run| run.uses.iter().any(|used| calls(run.method, used, base)));
            let by_platform = !base.class.is_interface() || !self.apps.base.platform_supertypes(base.class)?.is_empty();
            called.extend((by_platform || by_loader || self.is_called_by_patch(base)).then_some(methods));
        }
        Ok(called)
    }

    /// Whether the supertypes differ in more than interfaces that R8 named, and that nobody relies on.
    fn has_other_supertypes(&self, class: Pair<Located<'a>>) -> Result<bool> {
        let lasting = self.apps.zip(class).try_map(|(app, class)| {
            let is_r8_s = |name: &&[u8]| {
                let is_free = |it: Located<'_>| it.is_interface() && has_made_up_name(it, is_shrunk(app));
                !self.code.loader.contains(name) && app.get(name).is_some_and(is_free)
            };
            let own = class.class()?.supertypes().filter(|name| !is_r8_s(name));
            Ok(own.chain(app.platform_supertypes(class)?).collect::<BTreeSet<&[u8]>>())
        })?;
        Ok(!lasting.agree())
    }

    /// Gives an edit if the method itself differs, and notes a tie if something that it calls does.
    fn check_method(
        &self,
        methods: Pair<Method<'a>>,
        owner: &[u8],
        found: &mut LoaderChanges<'a>,
    ) -> Result<Option<Edit>> {
        let parting: Option<Parting<'a>> = match methods.map(|method| method.has_code()) {
            Pair { base: true, fix: true } => first_difference(self.apps, &self.code.loader, methods)?,
            has_code => (!has_code.agree()).then(Vec::new),
        };
        let Some(parting) = parting else { return Ok(None) };
        // An unchanged method may part from its twin because of the arguments that it was given.
        let innermost = parting.into_iter().rfind(|method| self.edited.contains(method.class.descriptor()));
        let names = self.names.base;
        // Lambdas and anonymous classes are part of the class that they were written in.
        let is_other_source = |method: &Method<'a>| {
            let name = method.class.descriptor();
            let reached = self.code.reach.classes.get(name).filter(|_| name != owner && !is_anonymous(name));
            reached.is_some_and(|reached| !is_helper(reached, &self.code.reach, self.apps.base))
        };
        if let Some(changed) = innermost.filter(|it| is_other_source(it)) {
            let run = self.code.reach.runs.iter().position(|run| run.method.key() == changed.key());
            let problem = format!("{} differs", names.member(changed.dex(), Section::Methods, changed.member.id)?);
            found.ties.push(Tie {
                code: Code::LoaderDependencyChanged,
                class: changed.class.descriptor(),
                problem,
                run,
            });
            return Ok(None);
        }
        let name = names.member(methods.base.dex(), Section::Methods, methods.base.member.id)?;
        let text = match innermost.filter(|method| method.key() != methods.base.key()) {
            Some(inner) => format!("{name} has other instructions, in {}", names.method(&inner)?),
            None => format!("{name} has other instructions"),
        };
        let member = methods.fix.class.file.catalog()?.fingerprint(Section::Methods, methods.fix.member.id);
        Ok(Some(Edit { text, member, is_of_supertypes: false }))
    }

    fn matters(&self, difference: &Difference, class: Pair<Located<'a>>) -> Result<bool> {
        let Subject::Member { section, old: base, new: fix } = difference.subject else {
            return match difference.aspect {
                Aspect::Annotations => visible_annotations_differ(class, Subject::Class),
                Aspect::Supertypes => self.has_other_supertypes(class),
                Aspect::AccessFlags => Ok(true),
                _ => Ok(false),
            };
        };
        let has = |class: Located<'_>, id: Option<u32>, flag: u32| -> Result<bool> {
            Ok(class.members()?.of(section).any(|member| Some(member.id) == id && member.access_flags & flag != 0))
        };
        let is_made_up = has(class.base, base, access::SYNTHETIC)? || has(class.fix, fix, access::SYNTHETIC)?;
        Ok(match difference.aspect {
            Aspect::DebugInfo => false,
            Aspect::Annotations => visible_annotations_differ(class, difference.subject)?,
            _ if is_made_up && section == Section::Methods => false,
            // Losing an override or the initialiser changes behaviour. Anything else that goes was merely unused.
            Aspect::Removed => {
                let is_virtual = class.base.members()?.virtual_methods.iter().any(|method| Some(method.id) == base);
                section == Section::Methods
                    && (is_virtual || base.is_some_and(|id| class.base.member_name(section, id) == b"<clinit>"))
            }
            _ => true,
        })
    }

    fn describe(&self, difference: &Difference, class: Pair<Located<'_>>) -> Result<Edit> {
        let subject = match difference.subject {
            Subject::Member { section, old: Some(id), .. } => {
                self.names.base.member(class.base.file.dex(), section, id)?
            }
            Subject::Member { section, new: Some(id), .. } => {
                self.names.fix.member(class.fix.file.dex(), section, id)?
            }
            _ => "the class".into(),
        };
        let kind = match difference.aspect {
            Aspect::Added => "is new",
            Aspect::Removed => "is gone",
            Aspect::Supertypes => "has other supertypes",
            Aspect::InitialValue => "has another initial value",
            Aspect::Annotations => "has other annotations",
            _ => "has other modifiers",
        };
        let member = match difference.subject {
            Subject::Member { section, new: Some(id), .. } => class.fix.file.catalog()?.fingerprint(section, id),
            _ => None,
        };
        Ok(Edit {
            text: format!("{subject} {kind}"),
            member,
            is_of_supertypes: difference.aspect == Aspect::Supertypes,
        })
    }
}

/// The methods that both lists have.
fn by_selector(lists: Pair<Vec<Method<'_>>>) -> Result<Vec<Pair<Method<'_>>>> {
    let mut in_fix = FxHashMap::default();
    for method in lists.fix {
        in_fix.entry(method.selector()?).or_insert(method);
    }
    let mut pairs = Vec::new();
    for base in lists.base {
        pairs.extend(in_fix.get(&base.selector()?).map(|&fix| Pair { base, fix }));
    }
    Ok(pairs)
}

/// Whether this use, in the code of `caller`, names a method of the callee's name.
fn calls(caller: Method<'_>, used: &Use, callee: Method<'_>) -> bool {
    used.section == Section::Methods && caller.class.member_name(used.section, used.index) == callee.name()
}
