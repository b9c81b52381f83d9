"""Verifies the ad-hoc signature of a 64-bit Mach-O file. macOS on ARM kills a process that maps a page without one."""

import hashlib
import struct
from collections.abc import Iterator

HEADER_SIZE = 32
LC_CODE_SIGNATURE = 0x1D
EMBEDDED_SIGNATURE = 0xFADE0CC0
CODE_DIRECTORY = 0xFADE0C02
ADHOC_FLAG = 0x2
SHA256 = 2


def signature_offset(file: bytes) -> int | None:
    (command_count,) = struct.unpack_from("<I", file, 16)
    position = HEADER_SIZE
    for _ in range(command_count):
        kind, size, offset = struct.unpack_from("<3I", file, position)
        if kind == LC_CODE_SIGNATURE:
            return int(offset)
        position += size
    return None


def code_directory(signature: bytes) -> bytes | None:
    """The part that holds a hash for each page. Unlike the rest of the file, a signature is big-endian."""
    magic, _, part_count = struct.unpack_from(">3I", signature)
    if magic != EMBEDDED_SIGNATURE:
        return None
    for _, offset in struct.iter_unpack(">2I", signature[12 : 12 + 8 * part_count]):
        magic, length = struct.unpack_from(">2I", signature, offset)
        if magic == CODE_DIRECTORY:
            return signature[offset : offset + length]
    return None


def signature_faults(file: bytes) -> Iterator[str]:
    start = signature_offset(file)
    directory = code_directory(file[start:]) if start else None
    if directory is None:
        yield "it has no signature"
        return
    flags, hashes_offset, _, _, page_count, signed_length = struct.unpack_from(">6I", directory, 12)
    hash_size, hash_kind, _, page_bits = struct.unpack_from("4B", directory, 36)
    if not flags & ADHOC_FLAG or hash_kind != SHA256:
        yield "its signature is not an ad-hoc one with SHA-256"
        return
    page_size = 1 << page_bits
    pages = [file[at : min(at + page_size, signed_length)] for at in range(0, signed_length, page_size)]
    if signed_length != start or page_count != len(pages):
        yield "its signature does not cover the whole file"
        return
    for number, page in enumerate(pages):
        position = hashes_offset + number * hash_size
        if hashlib.sha256(page).digest() != directory[position : position + hash_size]:
            yield f"page {number} does not match its signature"
            return
