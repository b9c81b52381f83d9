pluginManagement {
    includeBuild("gradle-plugin")
    repositories {
        mavenCentral()
        google()
    }
}

dependencyResolutionManagement {
    repositories {
        mavenCentral()
        google()
    }
}

rootProject.name = "hotpatch"

include(":overlay-runtime", ":sample-app", ":device-test")
project(":overlay-runtime").projectDir = file("runtime/overlay")
