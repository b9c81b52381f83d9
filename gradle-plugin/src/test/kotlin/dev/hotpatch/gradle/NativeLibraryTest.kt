package dev.hotpatch.gradle

import dev.hotpatch.gradle.core.Core
import dev.hotpatch.gradle.core.NativeLibrary
import org.gradle.api.GradleException
import org.junit.Assert.assertEquals
import org.junit.Assert.assertThrows
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import java.io.File

class NativeLibraryTest {
    @get:Rule
    val folder = TemporaryFolder()

    private fun failureWith(library: File?): String =
        assertThrows(GradleException::class.java) { Core(folder.root, library).run("checkBase") }.message.orEmpty()

    /** One test, because this JVM can load only one library. */
    @Test
    fun `a bad library and a panic are build errors, and the JVM lives on`() {
        assertContains(failureWith(folder.root.resolve("gone.so")), "gone.so, which is not a file")

        val panicking = File(setting("panickingLibrary"))
        repeat(2) { assertContains(failureWith(panicking), "no answer to", "This is a bug in hotpatch") }
        assertEquals(listOf<String>(), folder.root.list()?.toList())

        assertContains(failureWith(null), "./gradlew --stop")
    }

    @Test
    fun `a platform without a library is told how to build one`() {
        val error = assertThrows(GradleException::class.java) { NativeLibrary.bundled("freebsd-riscv64") }
        assertContains(error.message.orEmpty(), "freebsd-riscv64", "cargo build --release", "hotpatch.library=")
    }

    @Test
    fun `platforms have one name whatever the JVM calls them`() {
        assertEquals("macos-aarch64", NativeLibrary.platform("Mac OS X", "aarch64"))
        assertEquals("macos-x86_64", NativeLibrary.platform("Mac OS X", "x86_64"))
        assertEquals("windows-x86_64", NativeLibrary.platform("Windows Server 2022", "amd64"))
        assertEquals("linux-aarch64", NativeLibrary.platform("Linux", "arm64"))
    }
}
