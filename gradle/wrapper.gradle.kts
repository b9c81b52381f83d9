// gradlew is Gradle's own script plus one line, which this puts back whenever `./gradlew wrapper` rewrites it.
tasks.named<Wrapper>("wrapper") {
    validateDistributionUrl = false
    doLast {
        val script = scriptFile.readText()
        val home =
            Regex("(?m)^APP_HOME=.*\n").find(script)?.value
                ?: throw GradleException("gradlew no longer sets APP_HOME. Adapt gradle/wrapper.gradle.kts.")
        val toolchain = "\n# Supplies a missing Android SDK or Gradle.\n. \"\$APP_HOME/gradle/toolchain.sh\"\n"
        scriptFile.writeText(script.replace(home, home + toolchain))
    }
}
