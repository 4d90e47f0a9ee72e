import CoreNFC
import Foundation

/// Why a session is over.
enum SessionEnd: Error, Equatable {
    /// By the user, or by the app leaving the foreground.
    case cancelled
    case timedOut
    case busy
    case unavailable
    case radioOff
    case failed(String)

    init(_ error: any Error) {
        switch (error as? NFCReaderError)?.code {
        case .readerSessionInvalidationErrorUserCanceled: self = .cancelled
        case .readerSessionInvalidationErrorSessionTimeout: self = .timedOut
        case .readerSessionInvalidationErrorSystemIsBusy: self = .busy
        case .readerErrorUnsupportedFeature: self = .unavailable
        case .readerErrorRadioDisabled: self = .radioOff
        default: self = .failed(error.localizedDescription)
        }
    }
}

/// One showing of the system's scan sheet, with its callbacks turned into `async` calls.
@MainActor
final class ReaderSession: NSObject {
    private(set) var end: SessionEnd?
    private var session: NFCTagReaderSession?
    private var becameActive: (@Sendable (Result<Void, any Error>) -> Void)?
    private var detected: (@Sendable (Result<Void, any Error>) -> Void)?
    private var tagsInField: [NFCTag] = []
    /// How to fail each call that still waits. Whoever removes an entry resumes it, so that happens once.
    private var waiting: [UUID: (SessionEnd) -> Void] = [:]

    /// A session that follows another closely can fail to start without a word, hence `patience`.
    func begin(prompt: String, patience: Duration) async throws {
        session = NFCTagReaderSession(pollingOption: [.iso14443, .iso15693], delegate: self, queue: .main)
        guard let session else { throw SessionEnd.unavailable }
        let watchdog = Task {
            try await Task.sleep(for: patience)
            close(as: .busy)
        }
        defer { watchdog.cancel() }
        try await call { (done: @escaping @Sendable (Result<Void, any Error>) -> Void) in
            becameActive = done
            session.alertMessage = prompt
            session.begin()
        }
    }

    /// Waits until exactly one tag is in the field, and connects to it.
    func nextTag(pause: Duration) async throws -> NFCTag {
        while true {
            if tagsInField.isEmpty { try await call { detected = $0 } }
            let tags = tagsInField
            tagsInField = []
            if tags.count > 1 {
                await pollAgain(String(localized: "More than one tag is near. Hold only one."), after: pause)
            } else if let tag = tags.first {
                do {
                    try await connect(to: tag)
                    return tag
                } catch let error where !(error is SessionEnd) {
                    await pollAgain(String(localized: "Hold the tag still."), after: pause)
                }
            }
        }
    }

    func connect(to tag: NFCTag) async throws {
        try await perform { session?.connect(to: tag, completionHandler: $0) }
    }

    func pollAgain(_ message: String, after pause: Duration) async {
        show(message)
        try? await Task.sleep(for: pause)
        if end == nil { session?.restartPolling() }
    }

    func show(_ message: String) {
        if end == nil { session?.alertMessage = message }
    }

    /// Takes the sheet away: with a cross and `errorMessage`, or else with a tick.
    func close(as reason: SessionEnd = .cancelled, errorMessage: String? = nil) {
        guard end == nil else { return }
        if let errorMessage {
            session?.invalidate(errorMessage: errorMessage)
        } else {
            session?.invalidate()
        }
        finish(reason)
    }

    /// Waits for a Core NFC callback or the session's end. Either may come late, twice or never.
    func call<Value>(
        _ start: (@escaping @Sendable (Result<Value, any Error>) -> Void) -> Void
    ) async throws -> Value {
        if let end { throw end }
        return try await withCheckedThrowingContinuation { continuation in
            let id = UUID()
            waiting[id] = { continuation.resume(throwing: $0) }
            start { result in
                Task { @MainActor in
                    if self.waiting.removeValue(forKey: id) != nil { continuation.resume(with: result) }
                }
            }
        }
    }

    /// `call`, for a callback that gives only an error.
    func perform(_ start: (@escaping @Sendable ((any Error)?) -> Void) -> Void) async throws {
        try await call { (done: @escaping @Sendable (Result<Void, any Error>) -> Void) in
            start { error in done(error.map { .failure($0) } ?? .success(())) }
        }
    }

    private func finish(_ reason: SessionEnd) {
        guard end == nil else { return }
        end = reason
        (session, becameActive, detected, tagsInField) = (nil, nil, nil, [])
        let calls = waiting.values
        waiting = [:]
        for fail in calls { fail(reason) }
    }
}

// The session was given the main queue for these.
extension ReaderSession: NFCTagReaderSessionDelegate {
    nonisolated func tagReaderSessionDidBecomeActive(_ session: NFCTagReaderSession) {
        MainActor.assumeIsolated { becameActive?(.success(())) }
    }

    nonisolated func tagReaderSession(_ session: NFCTagReaderSession, didDetect tags: [NFCTag]) {
        MainActor.assumeIsolated {
            guard end == nil else { return }
            tagsInField = tags
            detected?(.success(()))
        }
    }

    nonisolated func tagReaderSession(_ session: NFCTagReaderSession, didInvalidateWithError error: any Error)
    {
        MainActor.assumeIsolated { finish(SessionEnd(error)) }
    }
}
