// Core NFC's messages, tags and errors, with Apple's signatures. For tests only.

import Foundation

public enum NFCNDEFStatus: UInt {
    case notSupported = 1
    case readWrite, readOnly
}

public enum NFCTypeNameFormat: UInt8 {
    case empty, nfcWellKnown, media, absoluteURI, nfcExternal, unknown, unchanged
}

open class NFCNDEFPayload: NSObject {
    open var typeNameFormat: NFCTypeNameFormat
    open var type: Data
    open var identifier: Data
    open var payload: Data

    public init(format: NFCTypeNameFormat, type: Data, identifier: Data, payload: Data) {
        typeNameFormat = format
        self.type = type
        self.identifier = identifier
        self.payload = payload
    }
}

open class NFCNDEFMessage: NSObject {
    open var records: [NFCNDEFPayload]

    public init(records: [NFCNDEFPayload]) { self.records = records }
}

public protocol NFCNDEFTag: NSObjectProtocol {
    var isAvailable: Bool { get }
    func queryNDEFStatus(completionHandler: @escaping @Sendable (NFCNDEFStatus, Int, (any Error)?) -> Void)
    func readNDEF(completionHandler: @escaping @Sendable (NFCNDEFMessage?, (any Error)?) -> Void)
    func writeNDEF(
        _ ndefMessage: NFCNDEFMessage, completionHandler: @escaping @Sendable ((any Error)?) -> Void)
    func writeLock(completionHandler: @escaping @Sendable ((any Error)?) -> Void)
}

public enum NFCMiFareFamily: UInt {
    case unknown = 1
    case ultralight, plus, desfire
}

public protocol NFCMiFareTag: NFCNDEFTag {
    var identifier: Data { get }
    var mifareFamily: NFCMiFareFamily { get }
    func sendMiFareCommand(
        commandPacket command: Data, completionHandler: @escaping @Sendable (Data, (any Error)?) -> Void)
    func sendMiFareISO7816Command(
        _ apdu: NFCISO7816APDU,
        completionHandler: @escaping @Sendable (Data, UInt8, UInt8, (any Error)?) -> Void)
}

open class NFCISO7816APDU: NSObject {
    let bytes: Data

    public init?(data: Data) {
        guard data.count >= 4 else { return nil }
        bytes = data
    }
}

public protocol NFCISO7816Tag: NFCNDEFTag {
    var identifier: Data { get }
    func sendCommand(
        apdu: NFCISO7816APDU,
        completionHandler: @escaping @Sendable (Data, UInt8, UInt8, (any Error)?) -> Void)
}

public struct NFCISO15693RequestFlag: OptionSet, Sendable {
    public static let highDataRate = NFCISO15693RequestFlag(rawValue: 0x02)
    public static let address = NFCISO15693RequestFlag(rawValue: 0x20)
    public let rawValue: UInt8

    public init(rawValue: UInt8) { self.rawValue = rawValue }
}

public protocol NFCISO15693Tag: NFCNDEFTag {
    var identifier: Data { get }
    func readSingleBlock(
        requestFlags flags: NFCISO15693RequestFlag, blockNumber: UInt8,
        completionHandler: @escaping @Sendable (Data, (any Error)?) -> Void)
    func readMultipleBlocks(
        requestFlags flags: NFCISO15693RequestFlag, blockRange: NSRange,
        completionHandler: @escaping @Sendable ([Data], (any Error)?) -> Void)
    func extendedReadMultipleBlocks(
        requestFlags flags: NFCISO15693RequestFlag, blockRange: NSRange,
        completionHandler: @escaping @Sendable ([Data], (any Error)?) -> Void)
    func writeSingleBlock(
        requestFlags flags: NFCISO15693RequestFlag, blockNumber: UInt8, dataBlock: Data,
        completionHandler: @escaping @Sendable ((any Error)?) -> Void)
    func extendedWriteSingleBlock(
        requestFlags flags: NFCISO15693RequestFlag, blockNumber: Int, dataBlock: Data,
        completionHandler: @escaping @Sendable ((any Error)?) -> Void)
    func writeMultipleBlocks(
        requestFlags flags: NFCISO15693RequestFlag, blockRange: NSRange, dataBlocks: [Data],
        completionHandler: @escaping @Sendable ((any Error)?) -> Void)
    func extendedWriteMultipleBlocks(
        requestFlags flags: NFCISO15693RequestFlag, blockRange: NSRange, dataBlocks: [Data],
        completionHandler: @escaping @Sendable ((any Error)?) -> Void)
}

public protocol NFCFeliCaTag: NFCNDEFTag {
    var currentIDm: Data { get }
}

public enum NFCTag {
    case feliCa(any NFCFeliCaTag)
    case iso7816(any NFCISO7816Tag)
    case iso15693(any NFCISO15693Tag)
    case miFare(any NFCMiFareTag)
}

public struct NFCReaderError: Error {
    public enum Code: Int, Sendable {
        case readerErrorUnsupportedFeature = 1
        case readerErrorSecurityViolation
        case readerErrorInvalidParameter
        case readerErrorInvalidParameterLength
        case readerErrorParameterOutOfBound
        case readerErrorRadioDisabled
        case readerTransceiveErrorTagConnectionLost = 100
        case readerTransceiveErrorRetryExceeded
        case readerTransceiveErrorTagResponseError
        case readerTransceiveErrorSessionInvalidated
        case readerTransceiveErrorTagNotConnected
        case readerTransceiveErrorPacketTooLong
        case readerSessionInvalidationErrorUserCanceled = 200
        case readerSessionInvalidationErrorSessionTimeout
        case readerSessionInvalidationErrorSessionTerminatedUnexpectedly
        case readerSessionInvalidationErrorSystemIsBusy
        case readerSessionInvalidationErrorFirstNDEFTagRead
        case tagCommandConfigurationErrorInvalidParameters = 300
        case ndefReaderSessionErrorTagNotWritable = 400
        case ndefReaderSessionErrorTagUpdateFailure
        case ndefReaderSessionErrorTagSizeTooSmall
        case ndefReaderSessionErrorZeroLengthMessage
    }

    public let code: Code

    public init(_ code: Code) { self.code = code }
}
