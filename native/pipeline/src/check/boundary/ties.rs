//! One call from the loader can tie it to hundreds of classes. A finding then names that call, once.

use std::collections::BTreeMap;

use hotpatch_app::Result;
use hotpatch_app::code::{Method, OriginalNames};
use hotpatch_app::finding::{Code, Finding};
use hotpatch_app::loader::Reach;

use crate::open::Waiver;

/// How many further classes a finding spells out.
const LISTED: usize = 3;

/// Something that is wrong with the loader needing a class.
pub struct Tie<'a> {
    pub code: Code,
    pub class: &'a [u8],
    pub problem: String,
    /// The run of the loader that needs the class.
    pub run: Option<usize>,
}

struct Described {
    class: String,
    problem: String,
    chain: Vec<String>,
}

impl Described {
    fn route(&self) -> String {
        if self.chain.is_empty() {
            "the loader needs it".into()
        } else {
            format!("the loader needs it in {}", self.chain.join(" > "))
        }
    }

    fn finding(self, code: Code) -> Finding {
        let detail = format!("{}; {}", self.problem, self.route());
        Finding::new(code, self.class, detail)
    }
}

/// A class that a waiver names keeps a finding of its own, so that the waiver covers no other.
pub fn findings_of(
    ties: Vec<Tie<'_>>,
    reach: &Reach<'_>,
    names: &OriginalNames<'_>,
    waivers: &[Waiver],
) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let mut by_root = BTreeMap::<(Code, String), Vec<Described>>::new();
    for Tie { code, class, problem, run } in ties {
        let chain =
            reach.chain(run).iter().map(|method: &Method<'_>| names.method(method)).collect::<Result<Vec<_>>>()?;
        let tie = Described { class: names.class(class)?, problem, chain };
        let is_waived =
            waivers.iter().any(|it| Code::named(&it.code).is_ok_and(|it| it == code) && it.subject.trim() == tie.class);
        match tie.chain.first().filter(|_| !is_waived) {
            Some(root) => by_root.entry((code, root.clone())).or_default().push(tie),
            None => findings.push(tie.finding(code)),
        }
    }
    for ((code, root), mut group) in by_root {
        group.sort_by(|left, right| (left.chain.len(), &left.class).cmp(&(right.chain.len(), &right.class)));
        group.dedup_by(|left, right| left.class == right.class);
        let nearest = group.remove(0);
        if group.is_empty() {
            findings.push(nearest.finding(code));
            continue;
        }
        let mut others: Vec<String> = group.iter().take(LISTED).map(|tie| tie.class.clone()).collect();
        others.extend((group.len() > LISTED).then(|| format!("{} more", group.len() - LISTED)));
        let detail = format!(
            "it leads to {}: {}; {}. Likewise to {}",
            nearest.class,
            nearest.problem,
            nearest.route(),
            others.join(", ")
        );
        findings.push(Finding::new(code, root, detail));
    }
    Ok(findings)
}
