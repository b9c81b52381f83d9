//! Fetches Maven packages.

use std::path::Path;
use std::process::Command;

use crate::tool;

/// Without their dependencies. Each package is a folder below `root` and `group:artifact:version[:type[:classifier]]`.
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

/// Fetches a package with all that it needs into `folder`.
pub(crate) fn copy_with_dependencies(folder: &Path, packages: &[&str]) {
    let dependency = |package: &&str| format!("<dependency>{}</dependency>", fields(package));
    let dependencies: String = packages.iter().map(dependency).collect();
    let pom = format!(
        "<project><modelVersion>4.0.0</modelVersion>
         <groupId>hotpatch</groupId><artifactId>testkit</artifactId><version>1</version>
         <dependencies>{dependencies}</dependencies></project>"
    );
    tool::write(folder.join("pom.xml"), pom);
    let goal = ["-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=."];
    tool::run(Command::new("mvn").args(goal).current_dir(folder));
}

fn item(folder: &str, package: &str) -> String {
    format!("<artifactItem>{}<outputDirectory>{folder}</outputDirectory></artifactItem>", fields(package))
}

fn fields(package: &str) -> String {
    let tags = ["groupId", "artifactId", "version", "type", "classifier"];
    tags.iter().zip(package.split(':')).map(|(tag, value)| format!("<{tag}>{value}</{tag}>")).collect()
}
