"""usage: check_files_test.py LLVM DIST

Spoils copies of the files of all six platforms, and requires that check_files notices."""

import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from check_files import FORMATS, JNI_FUNCTION, Requirements, folder_faults

LLVM, DIST = map(Path, sys.argv[1:])


def faults(folder: Path, platform: str, glibc: str = "99.0", macos: str = "99.0") -> str:
    return "\n".join(folder_faults(folder, LLVM, Requirements(platform, glibc, macos)))


def faults_after_replacing(platform: str, old: bytes, new: bytes) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(DIST / platform, Path(scratch, platform))
        for path in folder.iterdir():
            path.write_bytes(path.read_bytes().replace(old, new))
        return faults(folder, platform)


class SpoiledFiles(unittest.TestCase):
    def test_another_architecture(self) -> None:
        for system in ("linux", "macos", "windows"):
            self.assertEqual(faults(DIST / f"{system}-x86_64", f"{system}-aarch64").count("its format is"), 2)

    def test_a_missing_file(self) -> None:
        self.assertIn("hotpatch_jni.dll: it is missing", faults(DIST / "linux-x86_64", "windows-x86_64"))

    def test_a_renamed_function(self) -> None:
        name = JNI_FUNCTION.encode()
        for platform in FORMATS:
            self.assertIn("does not export", faults_after_replacing(platform, name, name.upper()), platform)

    def test_a_library_that_the_system_lacks(self) -> None:
        for platform, old, new in (
            ("linux-aarch64", "libc.so.6", "libz.so.1"),
            ("macos-x86_64", "libSystem.B.dylib", "libOthers.B.dylib"),
            ("windows-aarch64", "KERNEL32.dll", "MSVCP140.dll"),
        ):
            self.assertIn(f"{new}, which is not part", faults_after_replacing(platform, old.encode(), new.encode()))

    def test_too_new_a_system(self) -> None:
        self.assertIn("must load on 2.9", faults(DIST / "linux-x86_64", "linux-x86_64", glibc="2.9"))
        self.assertIn("must load on 10.9", faults(DIST / "macos-x86_64", "macos-x86_64", macos="10.9"))

    def test_a_change_after_signing(self) -> None:
        for platform in ("macos-x86_64", "macos-aarch64"):
            self.assertEqual(faults_after_replacing(platform, b"TINKER_ID", b"TINKER_IT").count("does not match"), 2)

    def test_a_lost_signature(self) -> None:
        self.assertIn("no signature", faults_after_replacing("macos-aarch64", bytes.fromhex("fade0cc0"), bytes(4)))


unittest.main(argv=sys.argv[:1])
