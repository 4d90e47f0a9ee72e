"""ndeflib's view of records: `records.py HEX` prints what it decodes, then the hex of its own encoding of the same."""

import json
import sys

import ndef  # type: ignore[import-untyped]


def read_and_remake(record: ndef.Record) -> tuple[list[str], ndef.Record]:
    if isinstance(record, ndef.SmartposterRecord):
        address, title = record.resource.iri, record.title
        return [address, title], ndef.SmartposterRecord(address, title)
    if isinstance(record, ndef.UriRecord):
        return [record.iri], ndef.UriRecord(record.iri)
    if isinstance(record, ndef.TextRecord):
        return [record.text, record.language], ndef.TextRecord(record.text, record.language, "UTF-16")
    if isinstance(record, ndef.WifiSimpleConfigRecord):
        read = record.get_attribute("credential")
        name, key = (read.get_attribute(field).value for field in ("ssid", "network-key"))
        security = read.get_attribute("authentication-type").value[1]
        credential = ndef.wifi.Credential()
        credential.set_attribute("network-key", key)
        credential.set_attribute("authentication-type", security)
        credential.set_attribute("ssid", name)
        remade = ndef.WifiSimpleConfigRecord()
        remade.set_attribute("credential", credential)
        return [name.decode(), key.decode(), security], remade
    return [record.type, record.data.decode()], ndef.Record(record.type, "", record.data)


def main(message: str) -> None:
    values, records = zip(*map(read_and_remake, ndef.message_decoder(bytes.fromhex(message))), strict=True)
    print(json.dumps(values))
    print(b"".join(ndef.message_encoder(records)).hex())


if __name__ == "__main__":
    main(sys.argv[1])
