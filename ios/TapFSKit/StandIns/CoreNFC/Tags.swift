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
}

public protocol NFCISO7816Tag: NFCNDEFTag {
    var identifier: Data { get }
}

public protocol NFCISO15693Tag: NFCNDEFTag {
    var identifier: Data { get }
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
