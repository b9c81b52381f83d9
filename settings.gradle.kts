// This file must stay valid as Groovy too: see docs/building.md.
rootProject.name = "hotpatch"

dependencyResolutionManagement {
    repositories {
        mavenCentral()
        google()
    }
}

includeBuild("gradle-plugin")
include(":overlay-runtime")
project(":overlay-runtime").projectDir = file("runtime/overlay")
include(":sample-app")
include(":device-test")
