//! A native library belongs to the class loader that loads it first.

use std::collections::BTreeMap;

use hotpatch_app::Result;
use hotpatch_app::code::{Located, Method, MethodKey};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::flow::{Constant, Passed, library_loads};
use hotpatch_app::loader::Reach;
use hotpatch_dex::access;
use hotpatch_dex::names::text;
use memchr::memmem;
use rustc_hash::FxHashSet;

use super::Boundary;

impl<'a> Boundary<'_, 'a> {
    pub(super) fn libraries_loaded_by_both(&self) -> Result<Vec<Finding>> {
        if !self.sides.loader.loads_libraries() {
            return Ok(Vec::new());
        }
        let keys =
            |side: &Reach<'a>| side.runs.iter().map(|run| run.method.key()).collect::<FxHashSet<MethodKey<'a>>>();
        let (in_loader, in_both) = (keys(&self.sides.loader), keys(&self.sides.patched));
        let is_patched = |method: &Method<'a>| !in_loader.contains(&method.key()) || in_both.contains(&method.key());
        let mut loaders = BTreeMap::<&[u8], Vec<Method<'a>>>::new();
        for Passed { by, constant } in library_loads(self.app)? {
            if let Some(Constant::Text(name)) = constant {
                loaders.entry(name).or_default().push(by);
            }
        }
        let mut findings = Vec::new();
        for (name, methods) in loaders {
            let Some(first) = methods.iter().find(|method| in_loader.contains(&method.key())) else { continue };
            let file = format!("lib{}.so", text(name));
            let problem = match methods.iter().find(|method| is_patched(method)) {
                Some(second) => format!("{} loads it again", self.names.method(second)?),
                None => match self.bound_to(&file, &is_patched)? {
                    Some(class) => {
                        format!("the patched code's {} has native methods in it", self.names.class(class.descriptor())?)
                    }
                    None => continue,
                },
            };
            let detail = format!("the loader loads it in {}, and {problem}", self.names.method(first)?);
            findings.push(Finding::new(Code::LoaderSharesLibrary, file, detail));
        }
        Ok(findings)
    }

    /// A class of the patched code that a library names, in a function's name or for `RegisterNatives`.
    fn bound_to(&self, file: &str, is_patched: &dyn Fn(&Method<'a>) -> bool) -> Result<Option<Located<'a>>> {
        let mut entries = self.apk.archive.entries().iter();
        let Some(entry) = entries.find(|entry| entry.name.strip_suffix(file).is_some_and(|it| it.ends_with('/')))
        else {
            return Ok(None);
        };
        let library = self.apk.read(entry)?;
        for &class in self.app.all().iter().filter(|class| self.is_twin(class.descriptor())) {
            if class.methods()?.iter().any(|method| method.is(access::NATIVE) && is_patched(method)) {
                let path = text(&class.descriptor()[1..]).replace(';', "");
                let function = format!("Java_{}_", path.replace('_', "_1").replace('/', "_").replace('$', "_00024"));
                if [function, path + "\0"].iter().any(|name| memmem::find(&library, name.as_bytes()).is_some()) {
                    return Ok(Some(class));
                }
            }
        }
        Ok(None)
    }
}
