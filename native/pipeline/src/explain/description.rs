//! What a reviewer reads of the changes: their names and causes, and the material of the page.

use hotpatch_app::Result;

use super::classes::describe_classes;
use super::report::{Cause, CauseTotal, PageData, Report};
use super::resources::{DescribedResources, describe_resources};
use crate::compare::Changes;

#[derive(Default)]
pub struct Description {
    changes: super::report::Changes,
    causes: Vec<CauseTotal>,
    page: PageData,
}

impl Description {
    pub fn add_to(self, report: &mut Report) {
        (report.changes, report.causes, report.page) = (self.changes, self.causes, self.page);
    }
}

pub fn describe(changes: &Changes<'_>) -> Result<Description> {
    let (code, resources) = rayon::join(|| describe_classes(changes), || describe_resources(changes));
    let (code, DescribedResources { resources, files, previews }) = (code?, resources);
    let total = |cause: Cause| CauseTotal {
        cause,
        title: cause.title(),
        remedy: cause.remedy(),
        classes: code.classes.iter().filter(|it| it.cause == cause).count(),
        resources: resources.iter().filter(|it| it.cause == cause).count(),
        code_bytes: code.bytes.get(&cause).copied().unwrap_or(0),
    };
    let is_present = |it: &CauseTotal| it.classes + it.resources > 0 || it.code_bytes > 0;
    Ok(Description {
        causes: Cause::ALL.into_iter().map(total).filter(is_present).collect(),
        changes: super::report::Changes { classes: code.classes, resources, files },
        page: PageData { listings: code.listings, previews },
    })
}
