import Foundation

@testable import CoreNFC

/// Core NFC's calls for a tag's own commands, turned back into the frames that the chip takes.
extension Contact: NFCMiFareTag, NFCISO7816Tag, NFCISO15693Tag {
    typealias Answered = @Sendable (Data, UInt8, UInt8, (any Error)?) -> Void
    typealias Read = @Sendable ([Data], (any Error)?) -> Void
    typealias Written = @Sendable ((any Error)?) -> Void
    typealias Flags = NFCISO15693RequestFlag

    func sendMiFareCommand(
        commandPacket: Data, completionHandler: @escaping @Sendable (Data, (any Error)?) -> Void
    ) {
        let (data, error) = exchange(commandPacket)
        answer { completionHandler(data, error) }
    }

    func sendMiFareISO7816Command(_ apdu: NFCISO7816APDU, completionHandler: @escaping Answered) {
        sendCommand(apdu: apdu, completionHandler: completionHandler)
    }

    func sendCommand(apdu: NFCISO7816APDU, completionHandler: @escaping Answered) {
        let (data, error) = exchange(apdu.bytes)
        answer { completionHandler(data.dropLast(2), data.dropLast().last ?? 0, data.last ?? 0, error) }
    }

    func readSingleBlock(
        requestFlags: Flags, blockNumber: UInt8,
        completionHandler: @escaping @Sendable (Data, (any Error)?) -> Void
    ) {
        send(0x20, requestFlags, [Int(blockNumber)]) { completionHandler($0.first ?? Data(), $1) }
    }

    func readMultipleBlocks(requestFlags: Flags, blockRange: NSRange, completionHandler: @escaping Read) {
        send(0x23, requestFlags, blockRange.numbers, then: completionHandler)
    }

    func extendedReadMultipleBlocks(
        requestFlags: Flags, blockRange: NSRange, completionHandler: @escaping Read
    ) {
        send(0x33, requestFlags, blockRange.numbers, then: completionHandler)
    }

    func writeSingleBlock(
        requestFlags: Flags, blockNumber: UInt8, dataBlock: Data, completionHandler: @escaping Written
    ) {
        send(0x21, requestFlags, [Int(blockNumber)], [dataBlock]) { completionHandler($1) }
    }

    func extendedWriteSingleBlock(
        requestFlags: Flags, blockNumber: Int, dataBlock: Data, completionHandler: @escaping Written
    ) {
        send(0x31, requestFlags, [blockNumber], [dataBlock]) { completionHandler($1) }
    }

    func writeMultipleBlocks(
        requestFlags: Flags, blockRange: NSRange, dataBlocks: [Data], completionHandler: @escaping Written
    ) {
        send(0x24, requestFlags, blockRange.numbers, dataBlocks) { completionHandler($1) }
    }

    func extendedWriteMultipleBlocks(
        requestFlags: Flags, blockRange: NSRange, dataBlocks: [Data], completionHandler: @escaping Written
    ) {
        send(0x34, requestFlags, blockRange.numbers, dataBlocks) { completionHandler($1) }
    }

    /// The tag's own error code arrives as error 102 (Core NFC's NFCISO15693Tag.h).
    private func send(
        _ code: UInt8, _ flags: Flags, _ numbers: [Int], _ blocks: [Data] = [], then: @escaping Read
    ) {
        var frame = Data([flags.rawValue, code])
        if flags.contains(.address) { frame += identifier.reversed() }
        for number in numbers {
            frame += code < 0x30 ? [UInt8(number)] : [UInt8(number & 0xFF), UInt8(number >> 8)]
        }
        let (data, failure) = exchange(frame + blocks.joined())
        let error =
            failure ?? (data.first == 0 ? nil : NFCReaderError(.readerTransceiveErrorTagResponseError))
        let read = stride(from: 1, to: data.count - 3, by: 4).map { data.subdata(in: $0..<$0 + 4) }
        answer { then(read, error) }
    }
}

extension NSRange {
    fileprivate var numbers: [Int] { [location, length - 1] }
}
