"""nfcpy at a tag that the caller plays: `peer.py 2|4 UID [MESSAGE]`, in hex.

Each command goes out as a line `> HEX`, and a line of hex comes back; `-` is silence. nfcpy reads the tag, writes
MESSAGE if there is one, and ends with `= CAPACITY HEX` for what it read.
"""

import sys

import nfc.clf  # type: ignore[import-untyped]
import nfc.tag  # type: ignore[import-untyped]

REQUEST_FOR_ANSWER_TO_SELECT = 0xE0
# Frames of up to 256 bytes, with every interface byte present.
ANSWER_TO_SELECT = bytes([0x05, 0x78, 0x80, 0x70, 0x02])


def ask(line: str) -> str:
    print(line, flush=True)
    return sys.stdin.readline().strip()


class Field:
    """What nfcpy's tags need of a reader."""

    max_send_data_size = 256
    max_recv_data_size = 256

    def __init__(self, tag_type: str, uid: bytes) -> None:
        self.has_blocks = tag_type == "4"
        self.target = nfc.clf.RemoteTarget("106A")
        self.target.sens_res = bytearray([0x44, 0x00])
        self.target.sdd_res = bytearray(uid)
        self.target.sel_res = bytearray([0x20 if self.has_blocks else 0x00])

    def sense(self, *_targets: object, **_options: object) -> object:
        ask("reselect")
        return self.target

    def exchange(self, frame: bytes, timeout: float) -> bytearray:
        if self.has_blocks and frame[0] == REQUEST_FOR_ANSWER_TO_SELECT:
            return bytearray(ANSWER_TO_SELECT)
        # Every APDU here fits one ISO-DEP block, whose header the answer repeats.
        header = 1 if self.has_blocks else 0
        answer = ask("> " + bytes(frame[header:]).hex())
        if answer == "-":
            raise nfc.clf.TimeoutError
        return bytearray(frame[:header]) + bytes.fromhex(answer)


def main(tag_type: str, uid: str, message: str | None = None) -> None:
    field = Field(tag_type, bytes.fromhex(uid))
    ndef = nfc.tag.activate(field, field.target).ndef
    read = bytes(ndef.octets)
    if message is not None:
        ndef.octets = bytes.fromhex(message)
    print("=", ndef.capacity, read.hex())


if __name__ == "__main__":
    main(*sys.argv[1:])
