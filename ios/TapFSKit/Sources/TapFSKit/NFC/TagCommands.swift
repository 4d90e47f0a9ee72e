import CoreNFC
import Foundation
import TapFSCore

/// A Core NFC tag's own commands as the core's. It translates and decides nothing.
@MainActor
final class TagCommands: NfcCommands {
    private typealias Done = @Sendable (Result<Data, any Error>) -> Void

    private let session: ReaderSession
    private let tag: NFCTag

    init(_ tag: NFCTag, in session: ReaderSession) {
        self.tag = tag
        self.session = session
    }

    func exchange(command: Data, blocks: BlockCommand?) async throws -> Data {
        do {
            return try await session.call { done in send(command, blocks, done) }
        } catch {
            throw NfcError(error)
        }
    }

    func reselect() async throws {
        do {
            try await session.connect(to: tag)
        } catch {
            throw NfcError(error)
        }
    }

    private func send(_ command: Data, _ blocks: BlockCommand?, _ done: @escaping Done) {
        let withStatus: @Sendable (Data, UInt8, UInt8, (any Error)?) -> Void = { data, high, low, error in
            done(Self.answer(data + [high, low], error))
        }
        switch (tag, blocks, NFCISO7816APDU(data: command)) {
        case (.miFare(let miFare), _, _) where miFare.mifareFamily == .ultralight:
            miFare.sendMiFareCommand(commandPacket: command) { done(Self.answer($0, $1)) }
        case (.miFare(let miFare), _, let apdu?):
            miFare.sendMiFareISO7816Command(apdu, completionHandler: withStatus)
        case (.iso7816(let card), _, let apdu?): card.sendCommand(apdu: apdu, completionHandler: withStatus)
        case (.iso15693(let label), .read(let first, let count), _):
            Self.read(NSRange(location: Int(first), length: Int(count)), from: label, done)
        case (.iso15693(let label), .write(let first, let blocks), _):
            Self.write(blocks, at: Int(first), to: label, done)
        default: done(.failure(NFCReaderError(.readerErrorUnsupportedFeature)))
        }
    }

    private static let flags: NFCISO15693RequestFlag = [.highDataRate, .address]
    /// Past this block, the commands are the extended ones.
    private static let plainBlocks = 256

    private static func read(_ range: NSRange, from label: any NFCISO15693Tag, _ done: @escaping Done) {
        let many: @Sendable ([Data], (any Error)?) -> Void = { done(answer(Data([0] + $0.joined()), $1)) }
        if range.upperBound > plainBlocks {
            label.extendedReadMultipleBlocks(requestFlags: flags, blockRange: range, completionHandler: many)
        } else if range.length > 1 {
            label.readMultipleBlocks(requestFlags: flags, blockRange: range, completionHandler: many)
        } else {
            label.readSingleBlock(requestFlags: flags, blockNumber: UInt8(range.location)) { many([$0], $1) }
        }
    }

    private static func write(
        _ blocks: [Data], at first: Int, to label: any NFCISO15693Tag, _ done: @escaping Done
    ) {
        let written: @Sendable ((any Error)?) -> Void = { done(answer(Data([0]), $0)) }
        let range = NSRange(location: first, length: blocks.count)
        switch (blocks.count, range.upperBound > plainBlocks) {
        case (1, false):
            label.writeSingleBlock(
                requestFlags: flags, blockNumber: UInt8(first), dataBlock: blocks[0],
                completionHandler: written)
        case (1, true):
            label.extendedWriteSingleBlock(
                requestFlags: flags, blockNumber: first, dataBlock: blocks[0], completionHandler: written)
        case (_, false):
            label.writeMultipleBlocks(
                requestFlags: flags, blockRange: range, dataBlocks: blocks, completionHandler: written)
        case (_, true):
            label.extendedWriteMultipleBlocks(
                requestFlags: flags, blockRange: range, dataBlocks: blocks, completionHandler: written)
        }
    }

    private nonisolated static func answer(_ data: Data, _ error: (any Error)?) -> Result<Data, any Error> {
        error.map { .failure($0) } ?? .success(data)
    }
}
