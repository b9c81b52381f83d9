"""Checks that the files in one folder <os>-<arch> of cross-build would load on that platform."""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from adhoc_signature import signature_faults

JNI_FUNCTION = "Java_dev_hotpatch_gradle_core_NativeLibrary_call"
PROGRAM_AND_LIBRARY = {
    "linux": ("hotpatch", "libhotpatch_jni.so"),
    "macos": ("hotpatch", "libhotpatch_jni.dylib"),
    "windows": ("hotpatch.exe", "hotpatch_jni.dll"),
}
# What llvm-readobj calls each platform's files.
FORMATS = {
    "linux-x86_64": "elf64-x86-64",
    "linux-aarch64": "elf64-littleaarch64",
    "macos-x86_64": "Mach-O 64-bit x86-64",
    "macos-aarch64": "Mach-O arm64",
    "windows-x86_64": "COFF-x86-64",
    "windows-aarch64": "COFF-ARM64",
}
# Every installation has these. For Windows that holds from version 10, which has the C runtime built in.
SYSTEM_LIBRARIES = {
    "linux": r"lib(c|m|dl|pthread|rt|util)\.so\.\d|ld-linux-(x86-64|aarch64)\.so\.\d",
    "macos": r"/usr/lib/libSystem\.B\.dylib",
    "windows": r"(?i)(api-ms-win-(core|crt)-[a-z0-9-]+|bcryptprimitives|kernel32|ntdll|userenv|ws2_32)\.dll",
}


@dataclass
class Requirements:
    platform: str
    oldest_glibc: str
    oldest_macos: str

    @property
    def system(self) -> str:
        return self.platform.split("-")[0]


@dataclass
class Binary:
    path: Path
    llvm: Path

    def find(self, pattern: str, tool: str, *flags: str) -> list[str]:
        """The matches of the pattern's group in what one of LLVM's tools prints about the file."""
        command = [self.llvm / f"llvm-{tool}", *flags, self.path]
        printed = subprocess.run(command, capture_output=True, text=True, check=False).stdout
        return re.findall(pattern, printed, re.MULTILINE)

    def exports(self, system: str) -> list[str]:
        if system == "linux":
            return self.find(r" T (\w+)$", "nm", "--dynamic", "--defined-only")
        if system == "macos":
            return self.find(r"^0x\w+ +_(\w+)", "objdump", "--macho", "--exports-trie")
        return self.find(r"Name: (\w+)$", "readobj", "--coff-exports")

    def needed_libraries(self, system: str) -> list[str]:
        if system == "macos":
            # The plain list would include the library's own name.
            return self.find(r"cmd LC_(?!ID_)\w+_DYLIB\n.*\n +name (.+) \(", "objdump", "--macho", "--private-headers")
        return self.find(r"^  (\S+)$", "readobj", "--needed-libs")


def version_faults(system: str, needed: list[str], oldest: str) -> Iterator[str]:
    def numbers(version: str) -> list[int]:
        return [int(part) for part in version.split(".")]

    if not needed:
        yield f"it names no version of {system}"
    elif numbers(newest := max(needed, key=numbers)) > numbers(oldest):
        yield f"it needs {system} {newest}, and must load on {oldest}"


def faults(binary: Binary, is_library: bool, required: Requirements) -> Iterator[str]:
    formats = binary.find(r"^Format: (.+)$", "readobj", "--file-headers")
    if formats != [FORMATS[required.platform]]:
        yield f"its format is {formats[0] if formats else 'unknown'}, not {FORMATS[required.platform]}"
        return
    if is_library and JNI_FUNCTION not in binary.exports(required.system):
        yield f"it does not export {JNI_FUNCTION}"
    needed = binary.needed_libraries(required.system)
    if not needed:
        yield "it names no library, not even the system's"
    for name in needed:
        if not re.fullmatch(SYSTEM_LIBRARIES[required.system], name):
            yield f"it needs {name}, which is not part of the system"
    if required.system == "linux":
        versions = binary.find(r"Name: GLIBC_([\d.]+)$", "readobj", "--version-info")
        yield from version_faults("glibc", versions, required.oldest_glibc)
    if required.system == "macos":
        versions = binary.find(r"minos ([\d.]+)$", "objdump", "--macho", "--private-headers")
        yield from version_faults("macOS", versions, required.oldest_macos)
        yield from signature_faults(binary.path.read_bytes())


def folder_faults(folder: Path, llvm: Path, required: Requirements) -> Iterator[str]:
    program, library = PROGRAM_AND_LIBRARY[required.system]
    for path in (folder / program, folder / library):
        found = faults(Binary(path, llvm), path.name == library, required) if path.is_file() else ["it is missing"]
        yield from (f"{path}: {fault}" for fault in found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--llvm", type=Path, required=True, help="the folder of llvm-readobj")
    parser.add_argument("--glibc", required=True, help="the oldest glibc to load on")
    parser.add_argument("--macos", required=True, help="the oldest macOS to load on")
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    folder = arguments.folder
    if folder.name not in FORMATS:
        parser.error(f"{folder} is not named as a platform. These are: {' '.join(FORMATS)}")

    found = list(folder_faults(folder, arguments.llvm, Requirements(folder.name, arguments.glibc, arguments.macos)))
    if found:
        remedy = "Do not release these files. Correct the platform's flags in scripts/cross-build."
        sys.exit("".join(f"error: {fault}.\n" for fault in found) + remedy)
    sizes = (f"{path.name} ({path.stat().st_size:,} bytes)" for path in sorted(folder.iterdir()))
    print(f"Checked {folder.name}: {', '.join(sizes)}")


if __name__ == "__main__":
    main()
