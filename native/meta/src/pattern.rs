//! Tinker's wildcards, in which `*` also crosses `/` and `.`.

use wildmatch::WildMatch;

/// Patterns for entry names. `?` is one character.
#[derive(Clone, Default)]
pub struct FilePatterns {
    texts: Vec<String>,
    patterns: Vec<WildMatch>,
}

impl FilePatterns {
    pub fn new(texts: &[String]) -> Self {
        Self { texts: texts.to_vec(), patterns: texts.iter().map(|text| WildMatch::new(text)).collect() }
    }

    pub fn matches(&self, name: &str) -> bool {
        self.patterns.iter().any(|pattern| pattern.matches(name))
    }

    pub fn texts(&self) -> &[String] {
        &self.texts
    }
}

/// Patterns for classes, dotted or as descriptors. `?` is one character or none.
#[derive(Clone, Default)]
pub struct ClassPatterns(Vec<(String, WildMatch)>);

impl ClassPatterns {
    /// Each optional character doubles the alternatives, so those after this many are required.
    const MAX_OPTIONAL: usize = 8;

    pub fn new<'a>(texts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut patterns = Vec::new();
        for text in texts.into_iter().map(str::trim) {
            let is_descriptor = text.starts_with('L') && text.ends_with(';');
            let descriptor = if is_descriptor { text.to_owned() } else { format!("L{};", text.replace('.', "/")) };
            let mut parts = descriptor.splitn(Self::MAX_OPTIONAL + 1, '?');
            let mut forms = Vec::from_iter(parts.next().map(String::from));
            for part in parts {
                forms = forms.iter().flat_map(|form| [format!("{form}{part}"), format!("{form}?{part}")]).collect();
            }
            let prefix = descriptor.split(['*', '?']).next().unwrap_or_default();
            patterns.extend(forms.iter().map(|form| (prefix.to_owned(), WildMatch::new(form))));
        }
        Self(patterns)
    }

    pub fn matches(&self, descriptor: &[u8]) -> bool {
        self.0.iter().any(|(prefix, pattern)| {
            descriptor.starts_with(prefix.as_bytes()) && pattern.matches(&hotpatch_dex::names::text(descriptor))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_crosses_folders_and_other_characters_are_literal() {
        let patterns = FilePatterns::new(&["res/*".into(), "assets/c++/(?).bin".into()]);
        assert!(patterns.matches("res/layout/a.xml") && patterns.matches("assets/c++/(1).bin"));
        assert!(!patterns.matches("Res/a.xml") && !patterns.matches("assets/c++/().bin"));
    }

    #[test]
    fn a_class_pattern_covers_subpackages_but_not_inner_classes() {
        let patterns = ClassPatterns::new(["a.loader.*", "b.App?", "Lc/Raw;", ""]);
        assert!(["La/loader/x/Y;", "Lb/App;", "Lb/App2;", "Lc/Raw;"].iter().all(|it| patterns.matches(it.as_bytes())));
        assert!(!["La/loaders/Y;", "Lb/App$1;", "Lc/Raw$1;"].iter().any(|it| patterns.matches(it.as_bytes())));
    }
}
