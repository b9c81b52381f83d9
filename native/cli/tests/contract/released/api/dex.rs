//! What `hotpatch-dex` 0.1.0 made public.

use std::cmp::Ordering;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Index, IndexMut};

use hotpatch_dex::{
    Annotation, Catalog, Class, ClassDef, Dex, Error, Extent, Inventory, Member, MemberId, Members, Ordinals,
    PerSection, Print, Result, Section, Use, Version, access, bytes, code, compare, compose, draft, flag_class, header,
    names, replace_constants, rewrite, steady_line_tables, validate, walk, widen,
};

types! {
    Annotation: Copy, Debug, Eq, Send, Sync;
    Catalog: Copy, Send, Sync;
    Class: Copy, Send, Sync;
    ClassDef: Copy, Debug, Send, Sync;
    Dex: Clone, Send, Sync;
    Error: Copy, Eq, Send, Sync, std::error::Error;
    Extent: Copy, Debug, Default, Send, Sync;
    Inventory: Default, Send, Sync;
    Member: Copy, Debug, Send, Sync;
    MemberId: Copy, Debug, Ord, Send, Sync;
    Members: Default, Send, Sync;
    Ordinals: Clone, Default, Send, Sync;
    PerSection<u8>: Clone, Debug, Default, Index<Section>, IndexMut<Section>, Send, Sync;
    Section: Copy, Debug, Hash, Ord, Send, Sync;
    Use: Copy, Debug, Eq, Send, Sync;
    Version: Copy, Debug, Display, Ord, Send, Sync;
    bytes::Cursor: Copy, Send, Sync;
    code::CodeItem: Send, Sync;
    code::Instruction: Copy, Send, Sync;
    code::Payload: Copy, Debug, Eq, Send, Sync;
    code::Try: Copy, Send, Sync;
    compare::Aspect: Copy, Debug, Ord, Send, Sync;
    compare::BuildAnnotations: Copy, Debug, Eq, Send, Sync;
    compare::Difference: Copy, Debug, Eq, Send, Sync;
    compare::Subject: Copy, Debug, Eq, Send, Sync;
    compose::ComposeError: From<Error>, Send, Sync, std::error::Error;
    compose::Image: Send, Sync;
    compose::Leftovers: Copy, Debug, Eq, Send, Sync;
    compose::Placed: Copy, Debug, Send, Sync;
    header::Layout: Clone, Debug, Send, Sync;
    walk::Form: Copy, Debug, Eq, Send, Sync;
    widen::Widened: Send, Sync;
}

aliases! {
    Print = u128;
    Result<u8, u8> = std::result::Result<u8, u8>;
    code::Handler = Vec<(Option<u32>, u32)>;
    compare::Alias = &dyn Fn(Section, u32) -> Option<Print>;
}

fields! {
    Annotation { type_index: u32, is_visible: bool, print: Print }
    Class { catalog: Catalog, index: u32 }
    ClassDef {
        class: u32, access_flags: u32, superclass: Option<u32>, interfaces: u32, source_file: Option<u32>,
        annotations: u32, data: u32, static_values: u32
    }
    Error { problem: &'static str, offset: usize }
    Extent { offset: u32, count: u32 }
    Member { id: u32, access_flags: u32, code: u32 }
    MemberId { owner: u32, name: u32, kind: u32 }
    Members {
        static_fields: Vec<Member>, instance_fields: Vec<Member>, direct_methods: Vec<Member>,
        virtual_methods: Vec<Member>
    }
    Use { section: Section, index: u32, opcode: Option<u8> }
    Version { 0: u8 }
    bytes::Cursor { data: &[u8], at: usize }
    code::CodeItem {
        offset: usize, header: &[u8], instructions: &[u8], tries: Vec<code::Try>, handlers: Vec<code::Handler>
    }
    code::Instruction { address: u32, bytes: &[u8] }
    code::Try { start: u32, length: u16, handler: usize }
    compare::Difference { subject: compare::Subject, aspect: compare::Aspect }
    compose::Image { bytes: Vec<u8>, layout: header::Layout, items: PerSection<Vec<compose::Placed>> }
    compose::Placed { start: u32, end: u32, in_base: Option<u32> }
    header::Layout {
        version: Version, string_ids: u32, sections: PerSection<Extent>, map: u32, has_other_sections: bool
    }
}

variants! {
    Section::Strings {}
    Section::Types {}
    Section::TypeLists {}
    Section::Protos {}
    Section::Fields {}
    Section::Methods {}
    Section::MethodHandles {}
    Section::Annotations {}
    Section::AnnotationSets {}
    Section::AnnotationRefLists {}
    Section::Directories {}
    Section::Arrays {}
    Section::CallSites {}
    Section::DebugInfo {}
    Section::Code {}
    Section::ClassData {}
    Section::Classes {}
    code::Payload::PackedSwitch {}
    code::Payload::SparseSwitch {}
    code::Payload::Array {}
    compare::Aspect::Added {}
    compare::Aspect::Removed {}
    compare::Aspect::AccessFlags {}
    compare::Aspect::Supertypes {}
    compare::Aspect::Annotations {}
    compare::Aspect::InitialValue {}
    compare::Aspect::Instructions {}
    compare::Aspect::DebugInfo {}
    compare::Aspect::SourceFile {}
    compare::BuildAnnotations::Count {}
    compare::BuildAnnotations::Ignore {}
    compare::Subject::Class {}
    compare::Subject::Member { section: Section, old: Option<u32>, new: Option<u32> }
    compose::ComposeError::Full { 0: &'static str }
    compose::ComposeError::Damaged { 0: Error }
    compose::Leftovers::Keep {}
    compose::Leftovers::Drop {}
    walk::Form::Short { 0: usize }
    walk::Form::Int { 0: usize }
    walk::Form::Uleb {}
    walk::Form::UlebPlusOne {}
    walk::Form::NextMember {}
    walk::Form::FirstMember {}
    walk::Form::Value { 0: u8 }
}

constants! {
    Section::ALL: [Section; 17];
    Section::TABLES: [Section; 7];
    access::FINAL: u32;
    access::INTERFACE: u32;
    access::NATIVE: u32;
    access::PRIVATE: u32;
    access::PROTECTED: u32;
    access::PUBLIC: u32;
    access::STATIC: u32;
    access::SYNTHETIC: u32;
    code::CODE_HEADER_SIZE: usize;
    code::opcode::CONST_METHOD_TYPE: u8;
    code::opcode::CONST_STRING: u8;
    code::opcode::CONST_STRING_JUMBO: u8;
    code::opcode::FILL_ARRAY_DATA: u8;
    code::opcode::FIRST_IF: u8;
    code::opcode::GOTO: u8;
    code::opcode::GOTO_16: u8;
    code::opcode::GOTO_32: u8;
    code::opcode::INVOKE_CUSTOM: u8;
    code::opcode::INVOKE_POLYMORPHIC: u8;
    code::opcode::INVOKE_POLYMORPHIC_RANGE: u8;
    code::opcode::LAST_IF: u8;
    code::opcode::NOP: u8;
    code::opcode::PACKED_SWITCH: u8;
    code::opcode::RETURN_VOID: u8;
    code::opcode::SPARSE_SWITCH: u8;
    header::HEADER_SIZE: usize;
}

functions! {
    Catalog::class(Catalog, u32) -> Class;
    Catalog::dex(Catalog) -> &Dex;
    Catalog::is(Catalog, Catalog) -> bool;
    Catalog::item(Catalog, Section, u32) -> bytes::Cursor;
    Catalog::new(&Dex, &Inventory) -> Catalog;
    Catalog::ordinal(Catalog, Section, u32) -> Option<u32>;
    Catalog::ordinals(Catalog, Section) -> &Ordinals;
    Catalog::print(Catalog, Section, u32) -> Option<Print>;
    Catalog::prints(Catalog, Section) -> &[Print];
    Class::def(&Class) -> ClassDef;
    Class::descriptor(&Class) -> &[u8];
    Class::dex(&Class) -> &Dex;
    Class::members(&Class) -> Result<Members>;
    Class::print(&Class) -> Print;
    Class::annotations(&Class, Option<(Section, u32)>) -> Result<Vec<Annotation>>;
    Class::initial_values(&Class) -> Result<Vec<String>>;
    Class::push_code_uses(&Class, &Member, &mut Vec<Use>) -> Result<()>;
    Class::uses(&Class) -> Result<Vec<Use>>;
    Dex::class_def(&Dex, u32) -> ClassDef;
    Dex::count(&Dex, Section) -> u32;
    Dex::data(&Dex) -> &[u8];
    Dex::descriptor(&Dex, u32) -> &[u8];
    Dex::layout(&Dex) -> &header::Layout;
    Dex::member_id(&Dex, Section, u32) -> MemberId;
    Dex::offset_of(&Dex, Section, u32) -> usize;
    Dex::parse(&[u8]) -> Result<Dex>;
    Dex::return_type(&Dex, u32) -> u32;
    Dex::string(&Dex, u32) -> &[u8];
    Dex::type_name(&Dex, u32) -> u32;
    Dex::version(&Dex) -> Version;
    Error::new(&'static str, usize) -> Error;
    Inventory::new(&Dex) -> Result<Inventory>;
    Members::lists(&Members) -> [(Section, &[Member]); 4];
    Ordinals::find(&Ordinals, u32) -> Option<u32>;
    Ordinals::new(Vec<u32>) -> Ordinals;
    Ordinals::offsets(&Ordinals) -> &[u32];
    PerSection::from_fn(fn(Section) -> u8) -> PerSection<u8>;
    Section::alignment(Section) -> usize;
    Section::is_indexed(Section) -> bool;
    Section::item_size(Section) -> Option<usize>;
    Section::map_type(Section) -> u16;
    Use::is_member(&Use) -> bool;
    Use::types(&Use, Catalog) -> Vec<&[u8]>;
    flag_class(&str, &str) -> Vec<u8>;
    replace_constants(Catalog, &dyn Fn(u32) -> u32) -> Result<Option<Vec<u8>>>;
    steady_line_tables(Catalog) -> Result<Option<Vec<u8>>>;
    validate(Catalog) -> Result<()>;
    bytes::Cursor::align(&mut bytes::Cursor, usize) -> ();
    bytes::Cursor::bounded(&bytes::Cursor, u32, usize) -> Result<usize>;
    bytes::Cursor::error(&bytes::Cursor, &'static str) -> Error;
    bytes::Cursor::new(&[u8], usize) -> bytes::Cursor;
    bytes::Cursor::sleb(&mut bytes::Cursor) -> Result<i32>;
    bytes::Cursor::take(&mut bytes::Cursor, usize) -> Result<&[u8]>;
    bytes::Cursor::u16(&mut bytes::Cursor) -> Result<u16>;
    bytes::Cursor::u32(&mut bytes::Cursor) -> Result<u32>;
    bytes::Cursor::u8(&mut bytes::Cursor) -> Result<u8>;
    bytes::Cursor::uleb(&mut bytes::Cursor) -> Result<u32>;
    bytes::push_sleb(&mut Vec<u8>, i32) -> ();
    bytes::push_uleb(&mut Vec<u8>, u32) -> ();
    bytes::set_u16(&mut [u8], usize, u16) -> ();
    bytes::set_u32(&mut [u8], usize, u32) -> ();
    bytes::u16_at(&[u8], usize) -> u16;
    bytes::u32_at(&[u8], usize) -> u32;
    code::CodeItem::debug_info(&code::CodeItem) -> u32;
    code::CodeItem::decode(&code::CodeItem) -> Result<Vec<code::Instruction>>;
    code::CodeItem::frame(&code::CodeItem) -> &[u8];
    code::CodeItem::read(&mut bytes::Cursor) -> Result<code::CodeItem>;
    code::Instruction::is_nop(&code::Instruction) -> bool;
    code::Instruction::opcode(&code::Instruction) -> u8;
    code::Instruction::payload(&code::Instruction) -> Option<code::Payload>;
    code::Instruction::prototype(&code::Instruction) -> Option<u32>;
    code::Instruction::reference(&code::Instruction) -> Option<(Section, u32)>;
    code::Instruction::switch_targets_at(&code::Instruction) -> Option<usize>;
    code::Instruction::target(&code::Instruction) -> Option<u32>;
    code::Instruction::units(&code::Instruction) -> u32;
    code::instruction_at(&[u8], usize) -> Option<code::Instruction>;
    compare::behaviour(Catalog, u32, compare::Alias) -> Result<Print>;
    compare::differences(Class, Class, compare::BuildAnnotations) -> Result<Vec<compare::Difference>>;
    compose::Image::into_dex(compose::Image) -> Vec<u8>;
    compose::Image::item(&compose::Image, &compose::Placed) -> &[u8];
    compose::compose(
        Option<Catalog>, &[Class], compose::Leftovers
    ) -> std::result::Result<compose::Image, compose::ComposeError>;
    compose::compose_with(
        Option<Catalog>, &[Class], compose::Leftovers, compare::BuildAnnotations
    ) -> std::result::Result<compose::Image, compose::ComposeError>;
    draft::keep_only_methods(Catalog, fn(Class) -> Option<Vec<u32>>) -> Result<Vec<u8>>;
    draft::rename_classes(&Dex, fn(&[u8]) -> Option<Vec<u8>>) -> Option<Vec<u8>>;
    header::Layout::map_size(&header::Layout) -> usize;
    header::Layout::write(&header::Layout, &mut [u8], u32) -> ();
    header::seal(&mut [u8]) -> ();
    header::signature(&[u8]) -> [u8; 20];
    names::java_type(&[u8]) -> String;
    names::order(&[u8], &[u8]) -> Ordering;
    names::text(&[u8]) -> String;
    rewrite::rewrite(Section, &mut bytes::Cursor, &mut Vec<u8>, fn(Section, u32) -> Option<u32>) -> Result<()>;
    rewrite::rewrite_as_java(Section, &mut bytes::Cursor, &mut Vec<u8>, fn(Section, u32) -> Option<u32>) -> Result<()>;
    walk::item(Section, &mut bytes::Cursor, &mut Walker) -> Result<()>;
    walk::references(Section, &mut bytes::Cursor, fn(Section, u32) -> Option<()>) -> Result<()>;
    walk::value(&mut bytes::Cursor, &mut Walker) -> Result<()>;
    widen::Widened::code_item(&widen::Widened, bool) -> Result<Vec<u8>>;
    widen::Widened::debug_info(&widen::Widened, bytes::Cursor) -> Result<Vec<u8>>;
    widen::Widened::new(&code::CodeItem, bool, fn(u32) -> bool) -> Result<Option<widen::Widened>>;
}

iterators! {
    Catalog::classes(Catalog) -> Class;
    Class::supertypes(&Class) -> &[u8];
    Dex::class_names(&Dex) -> &[u8];
    Dex::interfaces(&Dex, &ClassDef) -> u32;
    Dex::parameters(&Dex, u32) -> u32;
    Dex::strings_starting(&Dex, &str) -> &[u8];
    Members::of(&Members, Section) -> &Member;
}

/// A caller's own visitor, with every item that the trait lets it define.
struct Walker;

impl walk::Visitor for Walker {
    const CANONICAL_NAN: bool = true;

    fn bytes(&mut self, _: &[u8]) {}

    fn reference(&mut self, _: Section, _: u32, _: walk::Form) -> Option<()> {
        Some(())
    }

    fn handler_list(&mut self, _: usize) {}

    fn handler(&mut self) {}

    fn handler_list_end(&mut self) -> Option<()> {
        Some(())
    }
}
