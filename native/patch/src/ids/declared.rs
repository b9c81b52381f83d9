//! The names that uncompiled resource folders declare.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_res::{ResourceId, SourceXml, decode_text};
use roxmltree::Node;

use super::IdsError;
use super::values_xml::is_generated;

#[derive(Default)]
pub struct DeclaredNames {
    /// Real names, by type and `R` field.
    by_field: BTreeMap<(String, String), Vec<String>>,
    /// The ids that have an element of their own in a values file, as opposed to a mere `@+id/`.
    ids_in_values: HashSet<String>,
    /// By type and name.
    own_publics: HashMap<(String, String), OwnPublic>,
}

/// A `<public>` with an id, in the app's own sources.
pub struct OwnPublic {
    pub id: ResourceId,
    pub file: PathBuf,
}

impl DeclaredNames {
    pub fn scan(resource_dirs: &[PathBuf]) -> Result<Self, IdsError> {
        let mut names = Self::default();
        for root in resource_dirs.iter().filter(|root| root.is_dir()) {
            for (folder_name, folder) in visible_entries(root)?.iter().filter(|(_, path)| path.is_dir()) {
                let type_name = folder_name.split('-').next().unwrap_or_default();
                for (file_name, file) in visible_entries(folder)?.iter().filter(|(_, path)| path.is_file()) {
                    names.add_file(type_name, file_name, file)?;
                }
            }
        }
        Ok(names)
    }

    pub fn is_empty(&self) -> bool {
        self.by_field.is_empty()
    }

    /// The resources that `R.<type_name>.<field>` could stand for.
    pub fn behind(&self, type_name: &str, field: &str) -> &[String] {
        self.by_field.get(&(type_name.to_owned(), field.to_owned())).map_or(&[], Vec::as_slice)
    }

    pub fn has(&self, type_name: &str, name: &str) -> bool {
        self.behind(type_name, &field_of(name)).iter().any(|other| other == name)
    }

    /// Every type and name, sorted by type and `R` field.
    pub fn all(&self) -> impl Iterator<Item = (&str, &str)> {
        self.by_field.iter().flat_map(|((type_name, _), names)| names.iter().map(|name| (&**type_name, &**name)))
    }

    pub fn values_declare_id(&self, name: &str) -> bool {
        self.ids_in_values.contains(name)
    }

    pub fn own_public(&self, type_name: &str, name: &str) -> Option<&OwnPublic> {
        self.own_publics.get(&(type_name.to_owned(), name.to_owned()))
    }

    fn add(&mut self, type_name: &str, name: &str) {
        let name = name.trim();
        // A name such as `android:textColor` belongs to another package.
        if name.contains(':') {
            return;
        }
        let known = self.by_field.entry((type_name.to_owned(), field_of(name))).or_default();
        if !known.iter().any(|other| other == name) {
            known.push(name.to_owned());
        }
    }

    fn add_file(&mut self, type_name: &str, file_name: &str, path: &Path) -> Result<(), IdsError> {
        if type_name != "values" {
            let stem = file_name.strip_suffix(".9.png").or_else(|| Some(file_name.rsplit_once('.')?.0));
            self.add(type_name, stem.unwrap_or(file_name));
        }
        if type_name == "raw" || !file_name.ends_with(".xml") {
            return Ok(());
        }
        let bytes = fs::read(path).map_err(|cause| IdsError::unreadable(path, cause))?;
        let text = decode_text(&bytes).map_err(|error| IdsError::malformed(path, error))?;
        // The Android Gradle Plugin lets an empty values file pass.
        if text.content.trim().is_empty() {
            return Ok(());
        }
        // An earlier run's output is about to be replaced, so nothing may rest on it.
        if is_generated(&text.content) {
            return Ok(());
        }
        let xml = SourceXml::parse(&text.content).map_err(|error| IdsError::malformed(path, error))?;
        if type_name == "values" {
            xml.document.root_element().children().for_each(|node| self.add_value(node, path));
        }
        for node in xml.document.descendants().filter(Node::is_element) {
            let texts = node.attributes().map(|attribute| attribute.value()).chain(node.text());
            texts.filter_map(|text| text.trim().strip_prefix("@+id/")).for_each(|name| self.add("id", name));
        }
        Ok(())
    }

    fn add_value(&mut self, node: Node<'_, '_>, file: &Path) {
        let Some(name) = node.attribute("name") else { return };
        let type_name = match node.tag_name().name() {
            "public" => return self.add_public(node, name, file),
            "item" | "bag" => node.attribute("type").unwrap_or_default(),
            "string-array" | "integer-array" => "array",
            "enum" | "flag" => "id",
            tag => tag,
        };
        self.add(type_name, name);
        match type_name {
            "declare-styleable" | "attr" => node.children().for_each(|child| self.add_value(child, file)),
            "id" => self.ids_in_values.extend([name.trim().to_owned()]),
            _ => {}
        }
    }

    fn add_public(&mut self, node: Node<'_, '_>, name: &str, file: &Path) {
        let id = node.attribute("id").and_then(|id| ResourceId::parse(id.trim()));
        if let (Some(type_name), Some(id)) = (node.attribute("type"), id) {
            self.own_publics
                .insert((type_name.to_owned(), name.trim().to_owned()), OwnPublic { id, file: file.into() });
        }
    }
}

fn field_of(name: &str) -> String {
    name.replace(['.', '-'], "_")
}

/// Names and paths in a folder, without those that the build ignores too.
fn visible_entries(dir: &Path) -> Result<Vec<(String, PathBuf)>, IdsError> {
    let entries = fs::read_dir(dir).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|cause| IdsError::unreadable(dir, cause))?;
    let named = entries.iter().map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()));
    let mut visible: Vec<_> = named.filter(|(name, _)| !is_ignored(&name.to_ascii_lowercase())).collect();
    visible.sort();
    Ok(visible)
}

fn is_ignored(name: &str) -> bool {
    name.starts_with('.') || name.ends_with('~') || name.ends_with(".scc") || matches!(name, "thumbs.db" | "picasa.ini")
}
