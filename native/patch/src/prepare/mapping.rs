//! Completes a base's mapping, so that R8 gives members the names that they have in the base.
//!
//! R8 writes a member under its signature in the source, but looks it up under the signature left by optimisation. A
//! member whose signature was rewritten would get a new name, and a loader class with one would count as changed.

use std::collections::HashSet;

use hotpatch_mapping::Mapping;
use hotpatch_mapping::line::{Line, Member, Residual};

/// Lists each such member again under its optimised signature, in the classes that keep their own names.
///
/// R8 refuses a class that is listed twice, as in files that were joined, so only the first listing is kept.
pub fn complete(mapping: &Mapping) -> String {
    let mut completed = String::with_capacity(mapping.text().len());
    let mut listed = HashSet::new();
    let (mut keeps_its_name, mut is_repeated) = (false, false);
    let mut body = Vec::new();
    for text in mapping.text().lines() {
        match Line::parse(text) {
            Some(Line::Class { original, obfuscated }) => {
                completed += &added_lines(&body, mapping);
                body.clear();
                is_repeated = !listed.insert(original);
                keeps_its_name = original == obfuscated && !is_repeated;
            }
            line if keeps_its_name => body.extend(line),
            _ => {}
        }
        if !is_repeated {
            completed.extend([text, "\n"]);
        }
    }
    completed + &added_lines(&body, mapping)
}

fn added_lines(body: &[Line], mapping: &Mapping) -> String {
    let mut listed = HashSet::new();
    let mut rewritten = Vec::new();
    let mut last_member = None;
    for line in body {
        match line {
            Line::Member(member) => {
                listed.insert(member.signature());
                last_member = Some(member);
            }
            Line::Comment(comment) => rewritten.extend(last_member.zip(Residual::parse(comment))),
            Line::Class { .. } => {}
        }
    }
    rewritten
        .iter()
        // Constructors are never renamed, and R8 does not look for members that were moved from elsewhere.
        .filter(|(member, _)| !member.name.contains(['.', '<']))
        .map(|(member, residual)| (optimised_signature(member, residual, mapping), member.obfuscated))
        .filter(|(signature, _)| listed.insert(signature.clone()))
        .map(|(signature, obfuscated)| format!("    {signature} -> {obfuscated}\n"))
        .collect()
}

fn optimised_signature(member: &Member, residual: &Residual, mapping: &Mapping) -> String {
    let start = format!("{} {}", mapping.java_type(&residual.result), member.name);
    let Some(parameters) = &residual.parameters else { return start };
    let parameters: Vec<String> = parameters.iter().map(|name| mapping.java_type(name)).collect();
    format!("{start}({})", parameters.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn residual(descriptor: &str) -> String {
        format!("      # {{\"id\":\"com.android.tools.r8.residualsignature\",\"signature\":\"{descriptor}\"}}\n")
    }

    #[test]
    fn a_class_is_given_to_r8_once() {
        let text = "ex.A -> a:\n    int size -> a\nex.B -> b:\n";
        assert_eq!(complete(&Mapping::parse(text.repeat(2)).unwrap()), text);
    }

    #[test]
    fn a_rewritten_member_of_a_kept_class_is_listed_under_both_signatures() {
        let kept = [
            "# compiler: R8\nex.Loader -> ex.Loader:\n# {\"id\":\"sourceFile\",\"fileName\":\"a -> b\"}\n",
            "    ex.Handler handler -> d\n",
            &residual("La/b;"),
            "    1:3:boolean load(ex.Handler,int,long[][]):23:25 -> a\n",
            &residual("(La/b;[[JLjava/io/File;)V"),
            "    void <init>(int) -> <init>\n",
            &residual("()V"),
            "    void twice() -> b\n    void twice(int) -> c\n",
            &residual("()V"),
            "    void odd(int) -> e\n",
            &residual("(Q)V"),
        ]
        .concat();
        let renamed = ["ex.Impl -> a.b:\n    ex.Handler next -> a\n", &residual("La/b;")].concat();
        let added = "    ex.Impl handler -> d\n    void load(ex.Impl,long[][],java.io.File) -> a\n";
        let mapping = Mapping::parse(format!("{kept}{renamed}")).unwrap();
        assert_eq!(complete(&mapping), format!("{kept}{added}{renamed}"));
    }
}
