// This file must stay valid as Groovy too: see docs/building.md.
rootProject.name = "hotpatch"
