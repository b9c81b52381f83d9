//! Which modules of a crate name which, read from its source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{ItemMod, ItemUse, UseTree, Visibility};

/// The path of a module within its crate.
pub type Module = Vec<String>;

pub fn crate_folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(name)
}

pub struct Crate(BTreeMap<Module, SourceFile>);

#[derive(Default)]
struct SourceFile {
    folder: PathBuf,
    /// Every path that it spells, less those that it only re-exports.
    paths: Vec<Vec<String>>,
    /// For each name that a `use` brings in, its path.
    bindings: BTreeMap<String, Vec<String>>,
    identifiers: BTreeSet<String>,
}

impl Crate {
    pub fn read(source: &Path) -> Self {
        let mut modules = BTreeMap::new();
        let mut folders = vec![source.to_owned()];
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_dir() {
                    folders.push(path);
                } else if path.extension().is_some_and(|ending| ending == "rs") {
                    let mut file = SourceFile { folder: folder.clone(), ..SourceFile::default() };
                    file.visit_file(&syn::parse_file(&fs::read_to_string(&path).unwrap()).unwrap());
                    let relative = path.strip_prefix(source).unwrap().with_extension("");
                    let parts = relative.iter().map(|part| part.to_str().unwrap().to_owned());
                    modules.insert(parts.filter(|part| !["lib", "main", "mod"].contains(&&**part)).collect(), file);
                }
            }
        }
        Self(modules)
    }

    pub fn identifiers(&self) -> BTreeSet<String> {
        self.0.values().flat_map(|file| file.identifiers.iter().cloned()).collect()
    }

    /// For each module, those that define what it names.
    pub fn imports(&self) -> BTreeMap<Module, BTreeSet<Module>> {
        let of = |module: &Module| self.0[module].paths.iter().filter_map(|path| self.resolve(module, path)).collect();
        self.0.keys().map(|module| (module.clone(), of(module))).collect()
    }

    /// Each two modules of different folders that lead to each other.
    pub fn circles_across_folders(&self) -> Vec<String> {
        let imports = self.imports();
        let reached_from = |start: &Module| {
            let (mut reached, mut waiting) = (BTreeSet::new(), vec![start.clone()]);
            while let Some(module) = waiting.pop() {
                waiting.extend(imports[&module].iter().filter(|&next| reached.insert(next.clone())).cloned());
            }
            reached
        };
        let reach: BTreeMap<&Module, _> = self.0.keys().map(|module| (module, reached_from(module))).collect();
        let mut circles = Vec::new();
        for (&first, reached) in &reach {
            for second in reached.iter().filter(|&second| first < second && reach[second].contains(first)) {
                if self.0[first].folder != self.0[second].folder {
                    circles.push(format!("{} and {}", first.join("::"), second.join("::")));
                }
            }
        }
        circles
    }

    /// `None` for a path that does not lead into this crate.
    fn resolve(&self, from: &Module, path: &[String]) -> Option<Module> {
        let mut module = from.clone();
        for (place, name) in path.iter().enumerate() {
            let child = [module.clone(), vec![name.clone()]].concat();
            match name.as_str() {
                "crate" => module.clear(),
                "super" => _ = module.pop(),
                "self" => {}
                _ if self.0.contains_key(&child) && path.len() > 1 => module = child,
                _ => {
                    return match self.0[&module].bindings.get(name).filter(|bound| bound[0] != *name) {
                        Some(bound) => self.resolve(&module, &[bound, &path[place + 1..]].concat()),
                        None => (place > 0).then_some(module),
                    };
                }
            }
        }
        Some(module)
    }
}

impl SourceFile {
    fn add_use(&mut self, mut path: Vec<String>, tree: &UseTree, is_re_export: bool) {
        let (last, name) = match tree {
            UseTree::Path(inner) => {
                path.push(inner.ident.to_string());
                return self.add_use(path, &inner.tree, is_re_export);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|item| self.add_use(path.clone(), item, is_re_export));
            }
            UseTree::Glob(_) => return self.paths.push(path),
            UseTree::Name(it) if it.ident == "self" => (it.ident.to_string(), path[path.len() - 1].clone()),
            UseTree::Name(it) => (it.ident.to_string(), it.ident.to_string()),
            UseTree::Rename(it) => (it.ident.to_string(), it.rename.to_string()),
        };
        path.push(last);
        self.bindings.insert(name, path.clone());
        if !is_re_export {
            self.paths.push(path);
        }
    }
}

impl Visit<'_> for SourceFile {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add_use(Vec::new(), &item.tree, !matches!(item.vis, Visibility::Inherited));
        visit::visit_item_use(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_ident(&mut self, identifier: &syn::Ident) {
        self.identifiers.insert(identifier.to_string());
    }

    /// `pub(crate)` imports nothing.
    fn visit_visibility(&mut self, _: &Visibility) {}

    /// Modules within a file are tests, or lists of constants and re-exports.
    fn visit_item_mod(&mut self, _: &ItemMod) {}
}
