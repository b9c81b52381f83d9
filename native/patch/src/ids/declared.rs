//! The names that uncompiled resource folders declare.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use hotpatch_res::{SourceXml, decode_text};
use roxmltree::Node;

use super::IdsError;

/// Real names, by type and `R` field.
#[derive(Default)]
pub struct DeclaredNames(HashMap<(String, String), Vec<String>>);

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
        self.0.is_empty()
    }

    /// The resources that `R.<type_name>.<field>` could stand for.
    pub fn behind(&self, type_name: &str, field: &str) -> &[String] {
        self.0.get(&(type_name.to_owned(), field.to_owned())).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, type_name: &str, name: &str) {
        let name = name.trim();
        // A name such as `android:textColor` belongs to another package.
        if name.contains(':') {
            return;
        }
        let known = self.0.entry((type_name.to_owned(), name.replace(['.', '-'], "_"))).or_default();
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
        let xml = SourceXml::parse(&text.content).map_err(|error| IdsError::malformed(path, error))?;
        if type_name == "values" {
            xml.document.root_element().children().for_each(|node| self.add_value(node));
        }
        for node in xml.document.descendants() {
            let texts = node.attributes().map(|attribute| attribute.value()).chain(node.text());
            texts.filter_map(|text| text.trim().strip_prefix("@+id/")).for_each(|name| self.add("id", name));
        }
        Ok(())
    }

    fn add_value(&mut self, node: Node<'_, '_>) {
        let Some(name) = node.attribute("name") else { return };
        let type_name = match node.tag_name().name() {
            "item" | "bag" | "public" => node.attribute("type").unwrap_or_default(),
            "string-array" | "integer-array" => "array",
            "enum" | "flag" => "id",
            tag => tag,
        };
        self.add(type_name, name);
        if matches!(type_name, "declare-styleable" | "attr") {
            node.children().for_each(|child| self.add_value(child));
        }
    }
}

/// Names and paths in a folder, without the hidden and backup files that the build ignores too.
fn visible_entries(dir: &Path) -> Result<Vec<(String, PathBuf)>, IdsError> {
    let entries = fs::read_dir(dir).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = entries.map_err(|cause| IdsError::unreadable(dir, cause))?;
    let named = entries.iter().map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()));
    Ok(named.filter(|(name, _)| !name.starts_with('.') && !name.ends_with('~')).collect())
}
