//! Files of an earlier run that this one leaves in place, where they could be taken for its own.

use hotpatch_app::finding::{Code, Finding};

use crate::compare::Changes;
use crate::open::{REPORT_JSON, SIGNED_PATCH, SMALLEST_PATCH, output_path, patched_mapping_path, report_path};

pub(super) fn check(changes: &Changes<'_>, findings: &mut Vec<Finding>) {
    let (settings, request) = (changes.settings, changes.settings.request);
    let mut not_written = Vec::new();
    if settings.key.is_none() {
        not_written.push((output_path(request, SIGNED_PATCH), "this run signs nothing"));
    }
    if !settings.wants_smallest() {
        not_written.push((output_path(request, SMALLEST_PATCH), "this run does not write that form"));
    }
    if request.skip_reports {
        not_written.push((report_path(request, REPORT_JSON), "this run writes no reports"));
    }
    if !changes.has_patched_mapping() {
        not_written.push((patched_mapping_path(request), "this run keeps no mapping"));
    }
    for (path, why) in not_written {
        if !request.dry_run && path.exists() {
            findings.push(Finding::new(Code::StaleOutput, path.display().to_string(), why));
        }
    }
}
