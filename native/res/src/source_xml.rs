//! XML as people write it: resource sources and configuration files.

use roxmltree::{Document, Node, ParsingOptions};

use crate::limits::MAX_SOURCE_DEPTH;

/// A parsed document that knows each node's line.
#[derive(Debug)]
pub struct SourceXml<'text> {
    pub document: Document<'text>,
    skipped_lines: usize,
    line_ends: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {problem}")]
pub struct SourceXmlError {
    pub line: usize,
    pub problem: String,
}

impl<'text> SourceXml<'text> {
    /// Parses text from [`crate::decode_text`]. Entities that it declares are expanded; no other file is loaded.
    pub fn parse(whole: &'text str) -> Result<Self, SourceXmlError> {
        let lines_before = |rest: &str| whole[..whole.len() - rest.len()].matches('\n').count();
        // XML allows nothing before its declaration, but a pasted file often has a blank line there.
        let text = whole.trim_start();
        let skipped_lines = lines_before(text);
        if let Some(rest) = too_deep(text) {
            let problem = format!("elements are nested more than {MAX_SOURCE_DEPTH} deep");
            return Err(SourceXmlError { line: lines_before(rest) + 1, problem });
        }
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text, options).map_err(|error| {
            use roxmltree::Error::{UnclosedRootNode, UnexpectedEndOfStream};
            let line = match error {
                UnclosedRootNode | UnexpectedEndOfStream => whole.lines().count(),
                _ => skipped_lines + error.pos().row as usize,
            };
            let problem = error.to_string().replace(&format!(" at {}", error.pos()), "");
            SourceXmlError { line, problem }
        })?;
        Ok(Self { document, skipped_lines, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() })
    }

    /// Counted from 1.
    pub fn line_of(&self, node: Node<'_, '_>) -> usize {
        self.skipped_lines + self.line_ends.partition_point(|&end| end < node.range().start) + 1
    }
}

/// The text from where nesting passes the limit. The parser recurses, and a stack overflow cannot be caught.
fn too_deep(mut rest: &str) -> Option<&str> {
    let mut depth = 0_usize;
    loop {
        (_, rest) = rest.split_once('<')?;
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        if let Some((_, end)) = skipped.iter().find(|(start, _)| rest.starts_with(start)) {
            (_, rest) = rest.split_once(end)?;
        } else if rest.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !rest.starts_with('!') && !closes_itself(rest) {
            depth += 1;
            if depth > MAX_SOURCE_DEPTH {
                return Some(rest);
            }
        }
    }
}

fn closes_itself(tag: &str) -> bool {
    let mut quote = None;
    for (at, byte) in tag.bytes().enumerate().take_while(|&(_, byte)| byte != b'<') {
        match (quote, byte) {
            (None, b'>') => return tag[..at].ends_with('/'),
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    false
}
