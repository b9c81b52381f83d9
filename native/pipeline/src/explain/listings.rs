//! The code of changed methods for the page, which disassembles a method when it is opened. Text for every method
//! would be ten times the size, and take longer than the patch.

use std::borrow::Cow;

use hotpatch_app::Result;
use hotpatch_dex::Section;
use hotpatch_dex::bytes::Cursor;
use hotpatch_dex::code::{CodeItem, Handler};
use hotpatch_dex::names::text;
use rayon::prelude::*;
use serde::Serialize;

use super::report::to_json;
use super::view::View;

/// One version of one method.
pub(super) struct Listed {
    pub file: usize,
    /// The places of its class and of itself in the report, and 0 for the base's version or 1 for the fix's.
    pub member: [usize; 3],
    pub offset: u32,
}

/// A try block's first address, length and handler.
type Try = (u32, u16, Handler);

/// Each list but the first starts its rows with the index in the dex.
#[derive(Serialize)]
struct File<'a> {
    /// [`Listed::member`], the instructions in Base64, and the try blocks.
    bodies: Vec<([usize; 3], String, Vec<Try>)>,
    strings: Vec<(u32, String)>,
    types: Vec<(u32, &'a str)>,
    /// The return type comes first.
    protos: Vec<(u32, Vec<u32>)>,
    /// Class, name and type.
    fields: Vec<(u32, u32, Cow<'a, str>, u32)>,
    /// Class, name and prototype.
    methods: Vec<(u32, u32, Cow<'a, str>, u32)>,
}

/// A JSON array with one object for each dex.
pub(super) fn encode_listings(views: &[View<'_>], bodies: &[Listed]) -> Result<Vec<u8>> {
    let files = views.par_iter().enumerate().with_max_len(1).map(|(place, view)| {
        let file = file(view, bodies.iter().filter(|it| it.file == place)).map_err(|it| view.file.damaged(it))?;
        Ok(to_json(&file))
    });
    Ok([b"[", files.collect::<Result<Vec<_>>>()?.join(&b',').as_slice(), b"]"].concat())
}

fn file<'a>(view: &'a View<'a>, bodies: impl Iterator<Item = &'a Listed>) -> hotpatch_dex::Result<File<'a>> {
    let dex = view.file.dex();
    let mut used =
        hotpatch_dex::PerSection::from_fn(|it| vec![false; if it.is_indexed() { dex.count(it) as usize } else { 0 }]);
    let mut listed = Vec::new();
    for body in bodies {
        let code = CodeItem::read(&mut Cursor::new(dex.data(), body.offset as usize))?;
        for instruction in code.decode()? {
            let named =
                instruction.reference().into_iter().chain(instruction.prototype().map(|it| (Section::Protos, it)));
            named.for_each(|(section, index)| used[section][index as usize] = true);
        }
        for caught in code.handlers.iter().flatten().filter_map(|&(caught, _)| caught) {
            used[Section::Types][caught as usize] = true;
        }
        let tries = code.tries.iter().map(|it| (it.start, it.length, code.handlers[it.handler].clone()));
        listed.push((body.member, base64_simd::STANDARD.encode_to_string(code.instructions), tries.collect()));
    }
    let indices = |used: &[bool]| -> Vec<u32> { (0..used.len() as u32).filter(|&it| used[it as usize]).collect() };
    let [fields, methods] =
        [(Section::Fields, Section::Types), (Section::Methods, Section::Protos)].map(|(section, kinds)| {
            let row = |index: u32| {
                let id = dex.member_id(section, index);
                (index, id.owner, view.member_name(section, index), id.kind)
            };
            let rows: Vec<_> = indices(&used[section]).into_iter().map(row).collect();
            for &(_, owner, _, kind) in &rows {
                (used[Section::Types][owner as usize], used[kinds][kind as usize]) = (true, true);
            }
            rows
        });
    let proto = |index: u32| (index, [dex.return_type(index)].into_iter().chain(dex.parameters(index)).collect());
    let protos: Vec<(u32, Vec<u32>)> = indices(&used[Section::Protos]).into_iter().map(proto).collect();
    for &index in protos.iter().flat_map(|(_, types)| types) {
        used[Section::Types][index as usize] = true;
    }
    Ok(File {
        bodies: listed,
        strings: indices(&used[Section::Strings]).into_iter().map(|it| (it, text(dex.string(it)))).collect(),
        types: indices(&used[Section::Types]).into_iter().map(|it| (it, view.type_name(it))).collect(),
        protos,
        fields,
        methods,
    })
}
