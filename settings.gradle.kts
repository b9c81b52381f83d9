// This file must stay valid as Groovy too: see docs/building.md.
rootProject.name = "hotpatch"

dependencyResolutionManagement {
    repositories {
        mavenCentral()
        google()
    }
}

includeBuild("gradle-plugin")
include(":sample-app")
include(":device-test")
