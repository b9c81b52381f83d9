plugins {
    alias(libs.plugins.android.application)
    id("dev.hotpatch")
}

android {
    namespace = "dev.hotpatch.sample"
    compileSdk = 34

    defaultConfig {
        minSdk = 21
        // Tinker 1.9.14 dates from Android 9. A newer target needs a newer Tinker.
        targetSdk = 28
        versionCode = 1
        versionName = "1.0"
    }

    buildTypes {
        // The fix, from src/release.
        release {
            isMinifyEnabled = true
            proguardFiles(getDefaultProguardFile("proguard-android-optimize.txt"), "proguard-rules.pro")
            // A real app uses its release key. The patch is signed with the same one.
            signingConfig = signingConfigs["debug"]
        }
        // The faulty release that users have, from src/shipped.
        create("shipped") {
            initWith(getByName("release"))
            matchingFallbacks += "release"
        }
        // The fix to the code alone, which takes effect without a restart.
        create("urgent") {
            initWith(getByName("shipped"))
        }
    }

    sourceSets.named("urgent") {
        kotlin.directories += "src/release/kotlin"
        res.directories += "src/shipped/res"
    }

    sourceSets.named("debug") {
        kotlin.directories += "src/release/kotlin"
        res.directories += "src/release/res"
    }

    lint {
        // Lint needs a full Android SDK.
        checkReleaseBuilds = false
    }
}

kotlin.compilerOptions {
    allWarningsAsErrors = true
}

tinkerPatch {
    // The tests run this release. A real app leaves the line out, and gets a newer one.
    tinkerVersion = libs.versions.tinker.get()
    live {
        packages("dev.hotpatch.sample")
    }
    res {
        mode = providers.gradleProperty("resources").getOrElse("full")
    }
    // A real app names an archived release, with --baseline.
    for (fix in listOf("release", "urgent")) variant(fix) { baseVariant = "shipped" }
}

// The sample's tests are in :device-test, and lint needs a full Android SDK.
tasks.check {
    setDependsOn(listOf(":device-test:check"))
}
