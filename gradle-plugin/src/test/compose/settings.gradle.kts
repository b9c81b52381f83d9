pluginManagement {
    repositories {
        maven(providers.gradleProperty("pluginRepository").get())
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

rootProject.name = "shop"
include(":app", ":cart")
