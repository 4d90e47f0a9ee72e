import CoreNFC
import Foundation
import TapFSCore

@testable import TapFSKit

/// A physical tag: one of the core's simulated chips, with the ways in which a test can spoil a tap.
final class Card {
    let chip: SimulatedTag
    /// For each coming write, the number of bytes after which the tag leaves the field.
    var tears: [UInt64] = []
    var leavesAfterWriting = false
    var leavesWhileLocking = false
    /// It stays in the field, and an NDEF write or lock fails for no reason that it would show.
    var refusesChanges = false
    var answersTwice = false
    /// Replaces the answer to the next write, which then never comes.
    var insteadOfAnswering: (() -> Void)?
    var statusError: NFCReaderError.Code?
    var readError: NFCReaderError.Code?
    fileprivate(set) var writes = 0

    init(_ chip: String = "ntag216", formatted: Bool = true, randomUID: Bool = false) throws {
        self.chip = try SimulatedTag(chip: chip, formatted: formatted, randomUid: randomUID)
        // An iPhone lets go of a tag after about 20 seconds (Tangem's iOS SDK, NFCReader.swift).
        self.chip.limitContact(seconds: 20)
    }
}

/// A card as Core NFC hands it over: good until polling restarts.
///
/// A write or a lock that fails gives 401, "Stack Error", whether the tag left or refused
/// (revtel/react-native-nfc-manager#665, okadan/nfc-manager#2). Only the next command shows that it has left.
final class Contact: NSObject, NFCNDEFTag {
    let identifier: Data
    let mifareFamily = NFCMiFareFamily.ultralight
    var isConnected = false
    private(set) var hasLeft = false
    let card: Card
    private let kind: TagKind?

    init(_ card: Card) {
        card.chip.present()
        let status = try? card.chip.status()
        (self.card, identifier, kind) = (card, status?.uid ?? Data(), status?.kind)
    }

    var isAvailable: Bool { isConnected }

    var asTag: NFCTag { kind == .type4 ? .iso7816(self) : kind == .type5 ? .iso15693(self) : .miFare(self) }

    func queryNDEFStatus(completionHandler: @escaping @Sendable (NFCNDEFStatus, Int, (any Error)?) -> Void) {
        do {
            let status = try command(failing: card.statusError) { try card.chip.status() }
            let states: [NfcState: NFCNDEFStatus] = [.writable: .readWrite, .readOnly: .readOnly]
            answer { completionHandler(states[status.state] ?? .notSupported, Int(status.capacity), nil) }
        } catch {
            answer { completionHandler(.notSupported, 0, error) }
        }
    }

    func readNDEF(completionHandler: @escaping @Sendable (NFCNDEFMessage?, (any Error)?) -> Void) {
        do {
            guard case .records(let records) = try command(failing: card.readError, card.chip.read),
                !records.isEmpty
            else { throw NFCReaderError(.ndefReaderSessionErrorZeroLengthMessage) }
            let message = NFCNDEFMessage(records: try records.map { try $0.asPayload() })
            answer { completionHandler(message, nil) }
        } catch {
            answer { completionHandler(nil, error) }
        }
    }

    func writeNDEF(
        _ ndefMessage: NFCNDEFMessage, completionHandler: @escaping @Sendable ((any Error)?) -> Void
    ) {
        card.writes += 1
        if !card.tears.isEmpty { card.chip.pullAfter(bytes: card.tears.removeFirst()) }
        let error = failure { try card.chip.write(records: ndefMessage.records.map(NfcRecord.init)) }
        if card.leavesAfterWriting { (hasLeft, card.leavesAfterWriting) = (true, false) }
        guard let instead = card.insteadOfAnswering else { return answer { completionHandler(error) } }
        card.insteadOfAnswering = nil
        instead()
    }

    func writeLock(completionHandler: @escaping @Sendable ((any Error)?) -> Void) {
        let error = failure {
            if card.leavesWhileLocking {
                card.leavesWhileLocking = false
                throw NfcError.Lost
            }
            try card.chip.lock()
        }
        answer { completionHandler(error) }
    }

    /// A refusal of a Type 2 tag, or any silence, ends the connection as if the tag had left
    /// (the chip goes idle, says NXP's NTAG213/215/216 data sheet).
    func exchange(_ frame: Data) -> (Data, (any Error)?) {
        guard isConnected else { return (Data(), NFCReaderError(.readerTransceiveErrorTagNotConnected)) }
        let answer = hasLeft ? nil : try? card.chip.exchange(command: frame)
        if let answer, kind != .type2 || answer.count > 1 || answer == Data([0x0A]) { return (answer, nil) }
        hasLeft = hasLeft || (try? card.chip.status()) == nil
        isConnected = kind != .type2
        return (Data(), NFCReaderError(.readerTransceiveErrorTagConnectionLost))
    }

    func answer(_ handler: @escaping () -> Void) {
        for _ in 0..<(card.answersTwice ? 2 : 1) { DispatchQueue.main.async(execute: handler) }
    }

    private func failure(_ work: () throws -> Void) -> (any Error)? {
        do {
            try command(failing: card.refusesChanges ? .ndefReaderSessionErrorTagUpdateFailure : nil, work)
        } catch let error as NFCReaderError where error.code == .readerTransceiveErrorTagConnectionLost {
            return NFCReaderError(.ndefReaderSessionErrorTagUpdateFailure)
        } catch {
            return error
        }
        return nil
    }

    private func command<Value>(failing code: NFCReaderError.Code?, _ work: () throws -> Value) throws
        -> Value
    {
        guard isConnected else { throw NFCReaderError(.readerTransceiveErrorTagNotConnected) }
        if hasLeft { throw NFCReaderError(.readerTransceiveErrorTagConnectionLost) }
        if let code { throw NFCReaderError(code) }
        do {
            return try work()
        } catch NfcError.Lost {
            hasLeft = true
            throw NFCReaderError(.readerTransceiveErrorTagConnectionLost)
        } catch NfcError.ReadOnly {
            throw NFCReaderError(.ndefReaderSessionErrorTagNotWritable)
        } catch NfcError.TooSmall {
            throw NFCReaderError(.ndefReaderSessionErrorTagSizeTooSmall)
        } catch {
            throw NFCReaderError(.ndefReaderSessionErrorTagUpdateFailure)
        }
    }
}
