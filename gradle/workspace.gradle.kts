// What the Gradle builds need to know about the Cargo workspace: the project's version, and `extra["cargo"]`.

val manifest: File = checkNotNull(buildscript.sourceFile).resolveSibling("../Cargo.toml")
version = manifest.readLines().first { it.startsWith("version = ") }.split('"')[1]

// An IDE started from the desktop often lacks rustup's folder on its PATH.
val rustupCargo: File = File(System.getProperty("user.home"), ".cargo/bin/cargo")
extra["cargo"] = if (rustupCargo.exists()) rustupCargo.path else "cargo"
