import CoreNFC
import Foundation
import TapFSCore

/// A Core NFC tag as the core's. It translates and decides nothing.
@MainActor
final class ConnectedTag: NfcTag {
    private let session: ReaderSession
    private let tag: any NFCNDEFTag
    private let uid: Data
    private let kind: TagKind

    init(_ found: NFCTag, in session: ReaderSession) throws {
        self.session = session
        switch found {
        case .miFare(let miFare):
            let kinds: [NFCMiFareFamily: TagKind] = [.ultralight: .type2, .desfire: .type4]
            (tag, uid, kind) = (miFare, miFare.identifier, kinds[miFare.mifareFamily] ?? .other)
        case .iso7816(let card): (tag, uid, kind) = (card, card.identifier, .type4)
        case .iso15693(let label): (tag, uid, kind) = (label, label.identifier, .type5)
        default: throw SessionEnd.failed(String(localized: "TapFS cannot use this kind of tag."))
        }
    }

    func status() async throws -> NfcStatus {
        let (state, capacity): (NfcState, Int)
        do {
            (state, capacity) = try await query()
        } catch let error where Self.isStackError(error) && tag.isAvailable {
            // That is how some unformatted tags answer.
            (state, capacity) = (.unformatted, 0)
        } catch {
            throw Self.isStackError(error) ? NfcError.Lost : NfcError(error)
        }
        let usable = state == .unformatted ? 0 : UInt64(clamping: capacity)
        return NfcStatus(uid: uid, kind: kind, capacity: usable, state: state)
    }

    private func query() async throws -> (NfcState, Int) {
        try await session.call { done in
            tag.queryNDEFStatus { status, capacity, error in
                let states: [NFCNDEFStatus: NfcState] = [.readWrite: .writable, .readOnly: .readOnly]
                done(error.map { .failure($0) } ?? .success((states[status] ?? .unformatted, capacity)))
            }
        }
    }

    func read(fresh: Bool) async throws -> NfcRead {
        try await translatingErrors {
            try await session.call { done in
                tag.readNDEF { message, error in done(Self.content(message, error)) }
            }
        }
    }

    func write(records: [NfcRecord]) async throws {
        let message = NFCNDEFMessage(records: try records.map { try $0.asPayload() })
        try await translatingErrors {
            try await session.perform { tag.writeNDEF(message, completionHandler: $0) }
        }
    }

    /// Core NFC has no such call; the core formats by the tag's own commands.
    func format() async throws {
        throw NfcError.Other(detail: String(localized: "The tag refused."))
    }

    func lock() async throws {
        try await translatingErrors { try await session.perform { tag.writeLock(completionHandler: $0) } }
    }

    private func translatingErrors<Value>(_ work: () async throws -> Value) async throws -> Value {
        do {
            return try await work()
        } catch let error where Self.isStackError(error) {
            // A tag that left and a tag that refused give this same error, so ask the tag once more.
            guard (try? await query()) != nil else { throw NfcError.Lost }
            throw NfcError.Other(detail: String(localized: "The tag refused."))
        } catch {
            throw NfcError(error)
        }
    }

    private nonisolated static func isStackError(_ error: any Error) -> Bool {
        (error as? NFCReaderError)?.code == .ndefReaderSessionErrorTagUpdateFailure
    }

    private nonisolated static func content(
        _ message: NFCNDEFMessage?, _ error: (any Error)?
    ) -> Result<NfcRead, any Error> {
        if let error {
            let isBlank = (error as? NFCReaderError)?.code == .ndefReaderSessionErrorZeroLengthMessage
            return isBlank ? .success(.records(records: [])) : .failure(error)
        }
        return .success(
            message.map { .records(records: $0.records.map(NfcRecord.init)) } ?? .emptyOrUnreadable)
    }
}

extension NfcError {
    init(_ error: any Error) {
        if let end = error as? SessionEnd {
            self = end == .timedOut ? .TimedOut : .Lost
            return
        }
        switch (error as? NFCReaderError)?.code {
        case .readerTransceiveErrorTagConnectionLost, .readerTransceiveErrorRetryExceeded,
            .readerTransceiveErrorTagResponseError, .readerTransceiveErrorSessionInvalidated,
            .readerTransceiveErrorTagNotConnected:
            self = .Lost
        case .readerSessionInvalidationErrorSessionTimeout: self = .TimedOut
        case .readerSessionInvalidationErrorSystemIsBusy:
            self = .Other(detail: String(localized: "NFC is busy."))
        case .ndefReaderSessionErrorTagNotWritable: self = .ReadOnly
        case .ndefReaderSessionErrorTagSizeTooSmall: self = .TooSmall
        default: self = .Other(detail: error.localizedDescription)
        }
    }
}

extension NfcRecord {
    init(_ record: NFCNDEFPayload) {
        self.init(
            tnf: record.typeNameFormat.rawValue, recordType: record.type, id: record.identifier,
            payload: record.payload)
    }

    func asPayload() throws -> NFCNDEFPayload {
        // An enum imported from C takes any raw value.
        guard tnf <= NFCTypeNameFormat.unchanged.rawValue, let format = NFCTypeNameFormat(rawValue: tnf)
        else {
            throw NfcError.Other(detail: String(localized: "An iPhone cannot write one of these records."))
        }
        return NFCNDEFPayload(format: format, type: recordType, identifier: id, payload: payload)
    }
}
