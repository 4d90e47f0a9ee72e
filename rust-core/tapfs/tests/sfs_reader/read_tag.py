"""Read a packed or encrypted NEFS image by docs/formats/nefs.md, sharing no code with TapFS.

usage: read_tag.py IMAGE < password

The output is JSON: the label, and each file's data in hex.
"""

import json
import sys
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path

import brotli
from argon2.low_level import Type, hash_secret_raw
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

DIGITS = bytes(digit for digit in range(ord("!"), ord("y") + 1) if digit not in b"Ndef")


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"bad image: {what}")


def payloads(message: bytes) -> Iterator[bytes]:
    """Of a message as TapFS writes it: without ids or chunks."""
    while message:
        width = 1 if message[0] & 0x10 else 4
        start = 2 + width + message[1]
        end = start + int.from_bytes(message[2 : 2 + width])
        yield message[start:end]
        message = message[end:]


def checksum(data: bytes) -> bytes:
    return bytes(DIGITS[zlib.crc32(data) // 85**place % 85] for place in (4, 3, 2, 1, 0))


def decrypt(data: bytes, password: str) -> bytes:
    require(data[:2] == b"\xef\x01", "magic and version")
    memory, passes, lanes = 1 << data[2], data[3] >> 4, data[3] & 15
    require(memory <= 262_144 and passes <= 10, "cost")
    secret = unicodedata.normalize("NFC", password).encode()
    key = hash_secret_raw(secret, data[4:20], passes, memory, lanes, 64, Type.ID)[:32]
    return AESGCM(key).decrypt(data[20:32], data[32:], data[:20])


def unpack(image: bytes) -> bytes:
    header, name, data, tender = payloads(image)
    require(header == b"\x06^" + checksum(data) + b"NEFS", "mark and checksum")
    require(tender == b"\x01\x00NEFSend", "tender")
    if name == b"\x01^fnefs.enc":
        data = decrypt(data, sys.stdin.buffer.readline().decode().rstrip("\r\n"))
    else:
        require(name == b"\x01^fnefs.br", "file name")
    return bytes(brotli.decompress(data))


def main() -> None:
    records = payloads(unpack(Path(sys.argv[1]).read_bytes()))
    label = next(records)[2:].decode().removeprefix("NEFS")
    folders: list[str] = []
    files = {}
    for record in records:
        flag, name = record[2:3], record[3:].decode()
        if flag == b"d":
            folders.append(name)
        elif flag == b"e":
            folders.pop()
        elif flag == b"f":
            files["/".join([*folders, name])] = next(records).hex()
    json.dump({"label": label, "files": files}, sys.stdout)


if __name__ == "__main__":
    main()
