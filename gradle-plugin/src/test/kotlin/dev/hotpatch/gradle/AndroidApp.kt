package dev.hotpatch.gradle

import java.io.File

const val FULL_R8 =
    "android.buildTypes.release { minifyEnabled = true; " +
        "proguardFiles android.getDefaultProguardFile('proguard-android-optimize.txt') }"
const val TINKER = "com.tencent.tinker:tinker-android-lib:1.9.14"
const val INTERMEDIATES = "build/intermediates/tinker_intermediates"

/** `src/test/app`: a small Java app in one module. */
class AndroidApp(
    parent: File,
    tools: BuildTools = BuildTools.CURRENT,
) : GradleProject("app", parent, tools) {
    init {
        write(
            "settings.gradle",
            """
            pluginManagement { repositories { maven { url = pluginRepository }; mavenCentral(); google() } }
            dependencyResolutionManagement { repositories { mavenCentral(); google() } }
            rootProject.name = 'shop'
            """,
        )
    }

    /** Writes the build script: a signed app with Tinker's library and the plugin, then [rest]. */
    fun script(rest: String) = scriptWithoutTinker("dependencies { implementation '$TINKER' }\n" + rest.trimIndent())

    fun scriptWithoutTinker(rest: String) =
        write(
            "build.gradle",
            """
            buildscript {
                repositories { maven { url = pluginRepository }; mavenCentral(); google() }
                dependencies {
                    classpath 'com.android.tools.build:gradle:${tools.agp}'
                    classpath 'dev.hotpatch:hotpatch-gradle-plugin:${setting("version")}'
                }
            }
            apply plugin: 'com.android.application'
            apply plugin: 'hotpatch'
            android {
                namespace = 'ex'
                compileSdk = 34
                ${if (tools.hasAgp("9.0")) "enableKotlin = false" else ""}
                defaultConfig { applicationId = 'ex.shop'; minSdk = 21; targetSdk = 34; versionCode = 7 }
                signingConfigs.create('shop') {
                    storeFile = file('release.jks'); storePassword = '$PASSWORD'
                    keyAlias = 'shop'; keyPassword = '$PASSWORD'
                }
                buildTypes.configureEach { signingConfig = signingConfigs.shop }
                lint.checkReleaseBuilds = false
            }
            """.trimIndent() + "\n" + rest.trimIndent(),
        )

    /** Repairs the code and a string, and adds resources that sort before those of the base. */
    fun fix() {
        edit("src/main/java/ex/Main.java", "wrong key", "right key")
        edit("src/main/res/values/values.xml", "Totl", "Total")
        write("src/main/res/values/added.xml", ADDED_VALUES)
        file("src/main/res/layout/notification.xml").copyTo(file("src/main/res/layout/about.xml"))
        edit("src/main/res/layout/about.xml", "c.d", "a")
    }

    private companion object {
        const val ADDED_VALUES =
            """<resources><string name="a">A</string><style name="A" /><bool name="a">true</bool></resources>"""
    }
}
