//! Completes a base's mapping, so that R8 gives members the names that they have in the base.
//!
//! R8 writes a member under its signature in the source, but looks it up under the signature left by optimisation. A
//! member whose signature was rewritten would get a new name, and a loader class with one would count as changed.

use std::collections::{HashMap, HashSet};

const RESIDUAL_SIGNATURE: &str = "com.android.tools.r8.residualsignature";

/// Lists each such member again under its optimised signature, in the classes that keep their own names.
pub fn complete(mapping: &str) -> String {
    let originals: HashMap<&str, &str> = mapping.lines().filter_map(class_line).map(|(from, to)| (to, from)).collect();
    let lines: Vec<&str> = mapping.lines().collect();
    let mut completed = String::with_capacity(mapping.len());
    for class in lines.chunk_by(|_, next| class_line(next).is_none()) {
        completed.extend(class.iter().flat_map(|line| [line, "\n"]));
        if class_line(class[0]).is_some_and(|(from, to)| from == to) {
            completed.extend(added_lines(&class[1..], &originals));
        }
    }
    completed
}

fn added_lines(lines: &[&str], originals: &HashMap<&str, &str>) -> Vec<String> {
    let mut listed: HashSet<String> = lines.iter().filter_map(|line| Some(Member::parse(line)?.signature)).collect();
    let mut added = Vec::new();
    let mut last_member = None;
    for line in lines {
        if let Some(member) = Member::parse(line) {
            last_member = Some(member);
        } else if let Some(member) = &last_member
            && let Some(signature) = residual_descriptor(line).and_then(|found| member.with(&found, originals))
            && listed.insert(signature.clone())
        {
            added.push(format!("    {signature} -> {}\n", member.new_name));
        }
    }
    added
}

/// The original and the new name in `a.B -> c:`.
fn class_line(line: &str) -> Option<(&str, &str)> {
    if line.starts_with([' ', '\t', '#']) {
        return None;
    }
    line.trim_end().strip_suffix(':')?.split_once(" -> ")
}

fn residual_descriptor(line: &str) -> Option<String> {
    let comment = line.trim_start().strip_prefix('#').filter(|comment| comment.contains(RESIDUAL_SIGNATURE))?;
    Some(serde_json::from_str::<serde_json::Value>(comment).ok()?["signature"].as_str()?.to_owned())
}

/// A line such as `1:3:void run(int):23:25 -> a`.
struct Member<'a> {
    /// Without the line numbers.
    signature: String,
    name: &'a str,
    new_name: &'a str,
}

impl<'a> Member<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let line = line.trim();
        let (old, new_name) = line.split_once(" -> ").filter(|_| !line.starts_with('#'))?;
        let signature = old.split(':').find(|part| part.contains(' '))?;
        let name = signature.split([' ', '(']).nth(1)?;
        Some(Self { signature: signature.into(), name, new_name })
    }

    /// Its signature with the types of a JVM descriptor. None for constructors, and for members moved from elsewhere.
    fn with(&self, descriptor: &str, originals: &HashMap<&str, &str>) -> Option<String> {
        if self.name.contains(['.', '<']) {
            return None;
        }
        Some(match descriptor.strip_prefix('(').and_then(|rest| rest.split_once(')')) {
            Some((parameters, result)) => {
                format!("{} {}({})", java_types(result, originals)?, self.name, java_types(parameters, originals)?)
            }
            None => format!("{} {}", java_types(descriptor, originals)?, self.name),
        })
    }
}

/// Turns `I[La/b;` into `int,com.example.Original[]`.
fn java_types(mut descriptors: &str, originals: &HashMap<&str, &str>) -> Option<String> {
    let mut types = Vec::new();
    while !descriptors.is_empty() {
        let element = descriptors.trim_start_matches('[');
        let brackets = "[]".repeat(descriptors.len() - element.len());
        let name;
        (name, descriptors) = match element.split_at_checked(1)? {
            ("L", rest) => {
                let (class, rest) = rest.split_once(';')?;
                let class = class.replace('/', ".");
                (originals.get(class.as_str()).map_or(class.clone(), |&original| original.into()), rest)
            }
            (letter, rest) => (primitive(letter)?.into(), rest),
        };
        types.push(name + &brackets);
    }
    Some(types.join(","))
}

fn primitive(letter: &str) -> Option<&'static str> {
    let names = ["void", "boolean", "byte", "short", "char", "int", "long", "float", "double"];
    Some(names["VZBSCIJFD".find(letter)?])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn residual(descriptor: &str) -> String {
        format!("      # {{\"id\":\"{RESIDUAL_SIGNATURE}\",\"signature\":\"{descriptor}\"}}\n")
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
        assert_eq!(complete(&format!("{kept}{renamed}")), format!("{kept}{added}{renamed}"));
    }
}
