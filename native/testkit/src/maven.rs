//! Fetches single Maven packages, without their dependencies.

use std::path::Path;
use std::process::Command;

use crate::tool;

/// Each package is a folder below `root` and `group:artifact:version[:type[:classifier]]`.
pub(crate) fn copy<'a>(root: &Path, packages: impl IntoIterator<Item = (&'a str, &'a str)>) {
    let items: String = packages.into_iter().map(|(folder, package)| item(folder, package)).collect();
    let pom = format!(
        "<project><modelVersion>4.0.0</modelVersion>
         <groupId>hotpatch</groupId><artifactId>testkit</artifactId><version>1</version>
         <build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId><version>2.8</version>
         <configuration><artifactItems>{items}</artifactItems></configuration>
         </plugin></plugins></build></project>"
    );
    tool::write(root.join("pom.xml"), pom);
    tool::run(Command::new("mvn").args(["-q", "-B", "dependency:copy"]).current_dir(root));
}

fn item(folder: &str, package: &str) -> String {
    let fields: String = ["groupId", "artifactId", "version", "type", "classifier"]
        .iter()
        .zip(package.split(':'))
        .map(|(tag, value)| format!("<{tag}>{value}</{tag}>"))
        .collect();
    format!("<artifactItem>{fields}<outputDirectory>{folder}</outputDirectory></artifactItem>")
}
