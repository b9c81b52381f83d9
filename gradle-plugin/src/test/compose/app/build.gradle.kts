plugins {
    alias(libs.plugins.android.application)
    // From AGP 9, Kotlin is built in.
    alias(libs.plugins.compose)
    alias(libs.plugins.hotpatch)
}

android {
    namespace = "ex.shop"
    compileSdk = 36
    defaultConfig {
        minSdk = 23
        targetSdk = 28
    }
    buildFeatures { compose = true }
    buildTypes {
        release {
            isMinifyEnabled = true
            isShrinkResources = true
            proguardFiles(getDefaultProguardFile("proguard-android-optimize.txt"), "rules.pro")
            signingConfig = signingConfigs["debug"]
        }
    }
    lint { checkReleaseBuilds = false }
}

kotlin { jvmToolchain(JavaVersion.current().majorVersion.toInt()) }

tinkerPatch {
    buildConfig {
        tinkerId = "1.0.0"
    }
}

dependencies {
    implementation(project(":cart"))
    implementation(platform(libs.compose.bom))
    implementation(libs.activity.compose)
    implementation(libs.material3)
    implementation(libs.tinker)
}
