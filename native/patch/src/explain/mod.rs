//! Turns a comparison into what a reviewer reads: named changes with their causes, and the material of the page.

mod attribute_names;
mod classes;
mod likeness;
mod listings;
mod members;
mod previews;
mod resources;
mod values;
mod view;

use crate::Result;
use crate::pipeline::Comparison;
use crate::report::{Cause, CauseTotal, Changes, PageData};

#[derive(Default)]
pub(crate) struct Explanation {
    pub changes: Changes,
    pub causes: Vec<CauseTotal>,
    pub page: PageData,
}

pub(crate) fn explain(comparison: &Comparison<'_>) -> Result<Explanation> {
    let (code, resources) = rayon::join(|| classes::explain(comparison), || resources::explain(comparison));
    let (code, (resources, files, previews)) = (code?, resources?);
    let total = |cause: Cause| CauseTotal {
        cause,
        title: cause.title(),
        remedy: cause.remedy(),
        classes: code.classes.iter().filter(|it| it.cause == cause).count(),
        resources: resources.iter().filter(|it| it.cause == cause).count(),
        code_bytes: code.bytes.get(&cause).copied().unwrap_or(0),
    };
    let is_present = |it: &CauseTotal| it.classes + it.resources > 0 || it.code_bytes > 0;
    Ok(Explanation {
        causes: Cause::ALL.into_iter().map(total).filter(is_present).collect(),
        changes: Changes { classes: code.classes, resources, files },
        page: PageData { listings: code.listings, previews },
    })
}
