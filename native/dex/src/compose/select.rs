//! Finds the items that a set of classes needs, and which of them the base has.

use rustc_hash::FxHashMap;

use super::Leftovers;
use super::build_annotations::Stripper;
use crate::bytes::Cursor;
use crate::compare::BuildAnnotations;
use crate::{Catalog, Class, Fingerprint, PerSection, Result, Section, Version, walk};

const NONE: u32 = u32::MAX;
const COMPILER_MARKERS: [&str; 3] = ["~~D8{", "~~L8{", "~~R8{"];

/// An item that may go into the result. In each section the base's items come first, under their own ordinals.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub source: u32,
    pub ordinal: u32,
    pub wanted: bool,
}

struct Source<'a> {
    catalog: Catalog<'a>,
    /// The node of each item met so far. Unused for the base.
    nodes: PerSection<Vec<u32>>,
    stripper: Option<Stripper<'a>>,
}

pub(super) struct Selection<'a> {
    /// The base, if there is one, comes first.
    sources: Vec<Source<'a>>,
    has_base: bool,
    pub nodes: PerSection<Vec<Node>>,
    /// The nodes of the classes, in order.
    pub classes: Vec<u32>,
    by_print: PerSection<Option<FxHashMap<Fingerprint, u32>>>,
    code: CodeOwners,
    build: BuildAnnotations,
    /// What some nodes hold once their build-time annotations are gone.
    pub stripped: FxHashMap<(Section, u32), Vec<u8>>,
}

/// Old Android releases rewrite code in place, so methods share a code item only where a compiler saw fit.
#[derive(Default)]
struct CodeOwners {
    taken: Vec<bool>,
    /// For each code item of the base, another with the same fingerprint.
    twins: Vec<u32>,
    base_shares_code: bool,
}

impl<'a> Selection<'a> {
    pub fn new(
        base: Option<Catalog<'a>>,
        classes: &[Class<'a>],
        leftovers: Leftovers,
        build: BuildAnnotations,
    ) -> Result<Self> {
        let base_count = |section: Section| base.map_or(0, |base| base.dex().count(section));
        let nodes = PerSection::from_fn(|section| {
            // ART rejects class data that belongs to no class.
            let wanted = leftovers == Leftovers::Keep && section < Section::ClassData;
            (0..base_count(section)).map(|ordinal| Node { source: 0, ordinal, wanted }).collect()
        });
        let mut selection = Self {
            sources: Vec::new(),
            has_base: base.is_some(),
            nodes,
            classes: Vec::new(),
            by_print: PerSection::default(),
            code: CodeOwners { taken: vec![false; base_count(Section::Code) as usize], ..CodeOwners::default() },
            build,
            stripped: FxHashMap::default(),
        };
        if let Some(base) = base {
            selection.source(base);
            // No code names a compiler's marker, but stores and crash services look for it.
            for marker in COMPILER_MARKERS.into_iter().flat_map(|prefix| base.dex().indices_starting(prefix)) {
                selection.add(0, Section::Strings, marker)?;
            }
        }
        // Members that stay as they are take their code first, before a changed method with equal code can.
        for class in classes {
            let source = selection.source(class.catalog);
            let Some(ordinal) = class.catalog.ordinal(Section::ClassData, class.def().data) else { continue };
            if selection.is_base(source) || selection.find(source, Section::ClassData, ordinal).is_some() {
                selection.add(source, Section::ClassData, ordinal)?;
            }
        }
        for class in classes {
            let source = selection.source(class.catalog);
            let node = selection.add(source, Section::Classes, class.index)?;
            selection.classes.push(node);
        }
        Ok(selection)
    }

    pub fn catalog(&self, node: Node) -> Catalog<'a> {
        self.sources[node.source as usize].catalog
    }

    pub fn item(&self, section: Section, node: Node) -> Cursor<'a> {
        self.catalog(node).item(section, node.ordinal)
    }

    #[inline]
    pub fn is_base(&self, source: u32) -> bool {
        self.has_base && source == 0
    }

    /// The node that a reference inside `from` names.
    #[inline]
    pub fn target(&self, from: Node, section: Section, reference: u32) -> Option<u32> {
        let source = &self.sources[from.source as usize];
        let ordinal = source.catalog.ordinal(section, reference)?;
        if self.is_base(from.source) { Some(ordinal) } else { source.nodes[section].get(ordinal as usize).copied() }
    }

    /// A version that allows the code of every source.
    pub fn version(&self) -> Version {
        self.sources.iter().map(|source| source.catalog.dex().version()).max().unwrap_or(Version(35))
    }

    pub fn exceeded_limit(&self) -> Option<&'static str> {
        let limits = [
            (Section::Types, 0xffff, "types"),
            (Section::Protos, 0xffff, "prototypes"),
            (Section::Fields, 0x10000, "fields"),
            (Section::Methods, 0x10000, "methods"),
            (Section::CallSites, 0x10000, "call sites"),
            (Section::MethodHandles, 0x10000, "method handles"),
        ];
        limits.into_iter().find(|&(section, limit, _)| self.wanted(section) > limit).map(|(.., name)| name)
    }

    pub fn needs_jumbo_strings(&self) -> bool {
        self.wanted(Section::Strings) > 0x10000
    }

    fn wanted(&self, section: Section) -> usize {
        self.nodes[section].iter().filter(|node| node.wanted).count()
    }

    fn source(&mut self, catalog: Catalog<'a>) -> u32 {
        self.sources.iter().position(|source| source.catalog.is(catalog)).unwrap_or_else(|| {
            self.sources.push(Source { catalog, nodes: PerSection::default(), stripper: None });
            self.sources.len() - 1
        }) as u32
    }

    /// Marks an item as wanted, with all that it refers to, and gives its node.
    #[inline]
    fn add(&mut self, source: u32, section: Section, ordinal: u32) -> Result<u32> {
        let node = if self.is_base(source) { ordinal } else { self.node_for(source, section, ordinal) };
        if section == Section::Code
            && let Some(taken) = self.code.taken.get_mut(node as usize)
        {
            self.code.base_shares_code |= std::mem::replace(taken, true) && source == 0;
        }
        if !std::mem::replace(&mut self.nodes[section][node as usize].wanted, true) && section != Section::Strings {
            self.add_targets(section, node)?;
        }
        Ok(node)
    }

    fn add_targets(&mut self, section: Section, id: u32) -> Result<()> {
        let node = self.nodes[section][id as usize];
        let catalog = self.catalog(node);
        if section == Section::Protos && !self.is_base(node.source) {
            // Sorting reads the parameters in the prototype's own file, though its list may be taken from another.
            for parameter in catalog.dex().parameters(node.ordinal) {
                self.add(node.source, Section::Types, parameter)?;
            }
        }
        let stripped = may_strip(section).then(|| self.stripped.get(&(section, id)).cloned()).flatten();
        let mut item = stripped.as_deref().map_or_else(|| self.item(section, node), |bytes| Cursor::new(bytes, 0));
        walk::references(section, &mut item, |section, reference| {
            self.add(node.source, section, catalog.ordinal(section, reference)?).ok().map(drop)
        })
    }

    /// The node of an item from outside the base: one with the same content, or else a new one.
    fn node_for(&mut self, source: u32, section: Section, ordinal: u32) -> u32 {
        let Source { catalog, nodes, .. } = &mut self.sources[source as usize];
        let catalog = *catalog;
        nodes[section].resize(catalog.dex().count(section) as usize, NONE);
        if nodes[section][ordinal as usize] == NONE {
            let node = self.find(source, section, ordinal).unwrap_or_else(|| {
                let node = self.nodes[section].len() as u32;
                self.nodes[section].push(Node { source, ordinal, wanted: false });
                // A stripped item must not stand in for an equal one that has to stay whole.
                if !self.strip(section, node) && section != Section::Code {
                    self.fingerprints(section).insert(catalog.fingerprints(section)[ordinal as usize], node);
                }
                node
            });
            self.sources[source as usize].nodes[section][ordinal as usize] = node;
        }
        self.sources[source as usize].nodes[section][ordinal as usize]
    }

    /// Whether the node had build-time annotations to lose.
    fn strip(&mut self, section: Section, id: u32) -> bool {
        if !may_strip(section) || self.build == BuildAnnotations::Count {
            return false;
        }
        let node = self.nodes[section][id as usize];
        let Source { catalog, stripper, .. } = &mut self.sources[node.source as usize];
        let stripper = stripper.get_or_insert_with(|| Stripper::new(*catalog));
        let Some(bytes) = stripper.strip(section, catalog.item(section, node.ordinal)) else { return false };
        self.stripped.insert((section, id), bytes);
        true
    }

    fn find(&mut self, source: u32, section: Section, ordinal: u32) -> Option<u32> {
        let fingerprint = self.sources[source as usize].catalog.fingerprints(section)[ordinal as usize];
        let mut node = *self.fingerprints(section).get(&fingerprint)?;
        if section == Section::Code && !self.code.base_shares_code {
            while self.code.taken[node as usize] && self.code.twins[node as usize] != NONE {
                node = self.code.twins[node as usize];
            }
            self.fingerprints(section).insert(fingerprint, node);
            return (!self.code.taken[node as usize]).then_some(node);
        }
        // A bootstrap method may keep state for each call site, so those of two files never merge.
        (section != Section::CallSites || !self.nodes[section][node as usize].wanted).then_some(node)
    }

    fn fingerprints(&mut self, section: Section) -> &mut FxHashMap<Fingerprint, u32> {
        self.by_print[section].get_or_insert_with(|| {
            let fingerprints = if self.has_base { self.sources[0].catalog.fingerprints(section) } else { &[] };
            let mut nodes = FxHashMap::with_capacity_and_hasher(fingerprints.len(), Default::default());
            for (ordinal, &fingerprint) in fingerprints.iter().enumerate() {
                let twin = nodes.insert(fingerprint, ordinal as u32);
                if section == Section::Code {
                    self.code.twins.push(twin.unwrap_or(NONE));
                }
            }
            nodes
        })
    }
}

fn may_strip(section: Section) -> bool {
    matches!(section, Section::Directories | Section::AnnotationSets)
}
