plugins {
    alias(libs.plugins.android.library)
    // From AGP 9, Kotlin is built in.
}

android {
    namespace = "ex.cart"
    compileSdk = 36
    defaultConfig { minSdk = 23 }
}

kotlin { jvmToolchain(JavaVersion.current().majorVersion.toInt()) }

dependencies {
    api(libs.coroutines)
}
