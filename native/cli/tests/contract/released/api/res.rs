//! What `hotpatch-res` 0.1.0 made public.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;

use hotpatch_res::{
    Attribute, Bag, Config, Content, Element, Entry, Error, Manifest, OtherChunk, OverlayEntry, OverlayPackage,
    OverlayType, Package, RTxtError, Resource, ResourceId, Result, SourceXml, SourceXmlError, Span, StringPool, Styled,
    Symbol, Table, Text, TextError, TypeSpec, Value, attr, bare_manifest, decode_text, parse_r_txt, realign,
    renumber_xml,
};

types! {
    Attribute: Clone, Debug, Display, Hash, Ord, Send, Sync;
    Bag: Copy, Debug, Send, Sync;
    Config: Copy, Debug, Default, Display, Hash, Ord, Send, Sync;
    Content: Copy, Debug, Send, Sync;
    Element: Clone, Debug, Default, Hash, Ord, Send, Sync;
    Entry: Copy, Debug, Send, Sync;
    Error: Clone, Eq, Send, Sync, std::error::Error;
    Manifest: Clone, Debug, Default, Eq, Send, Sync;
    OtherChunk: Copy, Debug, Eq, Send, Sync;
    OverlayEntry: Send, Sync;
    OverlayPackage: Send, Sync;
    OverlayType: Send, Sync;
    Package: Clone, Debug, Send, Sync;
    RTxtError: Clone, Eq, Send, Sync, std::error::Error;
    Resource: Clone, Debug, Send, Sync;
    ResourceId: Copy, Debug, Display, Hash, Ord, Send, Sync;
    SourceXml: Debug, Send, Sync;
    SourceXmlError: Clone, Eq, Send, Sync, std::error::Error;
    Span: Copy, Debug, Eq, Hash, Send, Sync;
    StringPool: Copy, Debug, Send, Sync;
    Styled: Clone, Debug, Eq, Hash, Send, Sync;
    Symbol: Copy, Debug, Eq, Send, Sync;
    Table: Clone, Debug, Send, Sync;
    Text: Clone, Debug, Eq, Send, Sync;
    TextError: Clone, Eq, Send, Sync, std::error::Error;
    TypeSpec: Clone, Debug, Eq, Send, Sync;
    Value: Copy, Debug, Display, Hash, Ord, Send, Sync;
}

aliases! {
    Result<u8, u8> = std::result::Result<u8, u8>;
}

fields! {
    Attribute {
        id: Option<ResourceId>, namespace: Option<String>, name: String, value: Value, string: Option<String>,
        raw: Option<String>
    }
    Bag { parent: Option<ResourceId> }
    Element {
        namespace: Option<String>, name: String, attributes: Vec<Attribute>, children: Vec<Element>,
        text: Vec<(usize, String)>
    }
    Entry { config: Config, flags: u16, content: Content }
    Error { structure: &'static str, offset: usize, problem: String }
    Manifest {
        package: String, version_code: Option<u32>, version_name: Option<String>, min_sdk: u32, target_sdk: u32,
        application_class: Option<String>, root: Element, meta_data: Vec<(String, String)>
    }
    OtherChunk { kind: u16, bytes: &[u8] }
    OverlayEntry { index: u16, name: &str, entry: Entry }
    OverlayPackage { id: u8, name: &str, types: BTreeMap<u8, OverlayType> }
    OverlayType { name: &str, flags: Vec<u32>, entries: Vec<OverlayEntry> }
    Package { id: u8, name: String, type_specs: Vec<TypeSpec>, resources: Vec<Resource>, other_chunks: Vec<OtherChunk> }
    RTxtError { line: usize, text: String }
    Resource { id: ResourceId, type_name: Cow<str>, name: Cow<str>, entries: Vec<Entry> }
    ResourceId { 0: u32 }
    SourceXml { document: _ }
    SourceXmlError { line: usize, problem: String }
    Span { tag: u32, first: u32, last: u32 }
    Styled { raw: &[u8], spans: Vec<(&[u8], u32, u32)> }
    Symbol { type_name: &str, name: &str, id: ResourceId, line: usize }
    Table { strings: StringPool, packages: Vec<Package>, other_chunks: Vec<OtherChunk> }
    Text { content: Cow<str>, assumed_gbk: bool }
    TextError { line: usize, encoding: &'static str }
    TypeSpec { id: u8, name: Cow<str> }
    Value { kind: u8, data: u32 }
}

variants! {
    Content::Value { 0: Value }
    Content::Bag { 0: Bag }
}

constants! {
    Value::ATTRIBUTE: u8;
    Value::BOOLEAN: u8;
    Value::DIMENSION: u8;
    Value::DYNAMIC_ATTRIBUTE: u8;
    Value::DYNAMIC_REFERENCE: u8;
    Value::FIRST_COLOR: u8;
    Value::FLOAT: u8;
    Value::FRACTION: u8;
    Value::INT_DECIMAL: u8;
    Value::INT_HEX: u8;
    Value::LAST_COLOR: u8;
    Value::NULL: u8;
    Value::REFERENCE: u8;
    Value::STRING: u8;
    attr::APP_COMPONENT_FACTORY: ResourceId;
    attr::EXPORTED: ResourceId;
    attr::GL_ES_VERSION: ResourceId;
    attr::ICON: ResourceId;
    attr::INSTALL_LOCATION: ResourceId;
    attr::LABEL: ResourceId;
    attr::MAX_SDK_VERSION: ResourceId;
    attr::MIN_SDK_VERSION: ResourceId;
    attr::NAME: ResourceId;
    attr::PROCESS: ResourceId;
    attr::RESOURCE: ResourceId;
    attr::TARGET_SDK_VERSION: ResourceId;
    attr::THEME: ResourceId;
    attr::VALUE: ResourceId;
    attr::VERSION_CODE: ResourceId;
    attr::VERSION_NAME: ResourceId;
}

functions! {
    Bag::renumbered(&Bag, &dyn Fn(ResourceId) -> ResourceId) -> Vec<(ResourceId, Value)>;
    Config::bytes(&Config) -> &[u8];
    Config::excludes(&Config, &Config) -> bool;
    Config::has_density(&Config) -> bool;
    Config::is_default(&Config) -> bool;
    Element::attribute(&Element, ResourceId) -> Option<&Attribute>;
    Element::parse(&[u8]) -> Result<Element>;
    Element::plain_attribute(&Element, &str) -> Option<&Attribute>;
    Element::string(&Element, ResourceId) -> Option<&str>;
    Entry::is_public(&Entry) -> bool;
    Manifest::application(&Manifest) -> Option<&Element>;
    Manifest::class_name(&Manifest, &str) -> String;
    Manifest::meta_data(&Manifest, &str) -> Option<String>;
    Manifest::parse(&[u8]) -> Result<Manifest>;
    Manifest::parse_with_table(&[u8], &Table) -> Result<Manifest>;
    OverlayPackage::table(&OverlayPackage, &StringPool, &dyn Fn(ResourceId) -> ResourceId) -> Result<Vec<u8>>;
    Package::names_libraries(&Package) -> bool;
    Package::resource(&Package, ResourceId) -> Option<&Resource>;
    ResourceId::entry(ResourceId) -> u16;
    ResourceId::new(u8, u8, u16) -> ResourceId;
    ResourceId::package(ResourceId) -> u8;
    ResourceId::parse(&str) -> Option<ResourceId>;
    ResourceId::type_id(ResourceId) -> u8;
    SourceXml::line_of(&SourceXml, _) -> usize;
    SourceXml::parse(&str) -> std::result::Result<SourceXml, SourceXmlError>;
    StringPool::get(&StringPool, u32) -> Result<Cow<str>>;
    StringPool::is_empty(&StringPool) -> bool;
    StringPool::is_utf8(&StringPool) -> bool;
    StringPool::len(&StringPool) -> usize;
    StringPool::raw(&StringPool, u32) -> Result<&[u8]>;
    StringPool::spans(&StringPool, u32) -> Result<Vec<Span>>;
    StringPool::styled(&StringPool, u32) -> Result<Styled>;
    Table::default_value(&Table, ResourceId) -> Option<Value>;
    Table::parse(&[u8]) -> Result<Table>;
    Table::resource(&Table, ResourceId) -> Option<&Resource>;
    Value::boolean(Value) -> Option<bool>;
    Value::integer(Value) -> Option<u32>;
    Value::named(Value) -> Option<ResourceId>;
    Value::reference(Value) -> Option<ResourceId>;
    Value::renumbered(Value, fn(ResourceId) -> ResourceId) -> Value;
    Value::string_index(Value) -> Option<u32>;
    bare_manifest(&str) -> Vec<u8>;
    decode_text(&[u8]) -> std::result::Result<Text, TextError>;
    parse_r_txt(&str) -> std::result::Result<Vec<Symbol>, RTxtError>;
    realign(&Table, &[u8], &BTreeMap<u32, String>) -> Result<Option<Vec<u8>>>;
    renumber_xml(&[u8], fn(ResourceId) -> ResourceId) -> Result<Vec<u8>>;
}

iterators! {
    Bag::items(&Bag) -> (ResourceId, Value);
    Element::children_named(&Element, &str) -> &Element;
    Entry::values(&Entry) -> Value;
    Table::resources(&Table) -> &Resource;
    TypeSpec::flags(&TypeSpec) -> u32;
}
