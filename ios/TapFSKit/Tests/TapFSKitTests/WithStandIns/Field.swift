import Foundation
import TapFSCore

@testable import CoreNFC
@testable import TapFSKit

/// The system's side of Core NFC, and the tags that the user holds to the phone.
final class Field: NFCSystem {
    /// What one round of polling meets.
    enum Event {
        case tags([Card])
        case error(NFCReaderError.Code)
        /// A tag that is gone before the connection is made.
        case glimpse(Card)
    }

    /// What `begin` meets, before any polling.
    enum Start {
        case busy, silence
    }

    var readingAvailable = true
    /// When these run out, the session's minute is over.
    var events: [Event] = []
    var starts: [Start] = []
    /// Contacts end because their 20 seconds are over, not because the tag moves.
    var isOutOfTime = false

    private(set) var beginnings: [ContinuousClock.Instant] = []
    /// The sheet's text each time that polling restarted.
    private(set) var advice: [String] = []
    /// How the app closed the sheet: its text after a tick or a cross.
    private(set) var endings: [String] = []
    private(set) var active: NFCTagReaderSession?
    private var isGlimpse = false
    private var contacts: [Contact] = []

    init() { NFCTagReaderSession.system = self }

    func hold(_ cards: Card...) { events = cards.map { .tags([$0]) } }

    /// Ends the session from outside the app, as its Cancel button does.
    func end(_ code: NFCReaderError.Code) {
        guard let session = active else { return }
        active = nil
        dropContacts()
        session.tellDelegate { $0.tagReaderSession(session, didInvalidateWithError: NFCReaderError(code)) }
    }

    func begin(_ session: NFCTagReaderSession) {
        precondition(active == nil, "iOS runs one session at a time")
        precondition(!session.pollingOption.contains(.iso18092), "FeliCa needs system codes in Info.plist")
        beginnings.append(.now)
        active = session
        switch starts.isEmpty ? nil : starts.removeFirst() {
        case .busy: end(.readerSessionInvalidationErrorSystemIsBusy)
        case .silence: break
        case nil:
            session.tellDelegate { $0.tagReaderSessionDidBecomeActive(session) }
            poll(session)
        }
    }

    func connect(_ session: NFCTagReaderSession, to tag: NFCTag) -> (any Error)? {
        if isGlimpse || contacts.first?.hasLeft == true {
            return NFCReaderError(.readerTransceiveErrorTagConnectionLost)
        }
        try? contacts.first?.card.chip.reselect()
        contacts.first?.isConnected = true
        return nil
    }

    func restartPolling(_ session: NFCTagReaderSession) {
        guard session === active else { return }
        advice.append(session.alertMessage)
        // From iOS 17, polling again gives no more time with a tag (Tangem's iOS SDK).
        if isOutOfTime { return end(.readerSessionInvalidationErrorSessionTimeout) }
        poll(session)
    }

    func invalidate(_ session: NFCTagReaderSession, errorMessage: String?) {
        guard session === active else { return }
        endings.append(errorMessage.map { "✗ \($0)" } ?? "✓ \(session.alertMessage)")
        end(.readerSessionInvalidationErrorUserCanceled)
    }

    private func poll(_ session: NFCTagReaderSession) {
        dropContacts()
        let cards: [Card]
        switch events.isEmpty ? .error(.readerSessionInvalidationErrorSessionTimeout) : events.removeFirst() {
        case .error(let code): return end(code)
        case .tags(let held): (cards, isGlimpse) = (held, false)
        case .glimpse(let card): (cards, isGlimpse) = ([card], true)
        }
        contacts = cards.map(Contact.init)
        let tags = contacts.map(\.asTag)
        session.tellDelegate { $0.tagReaderSession(session, didDetect: tags) }
    }

    private func dropContacts() {
        for contact in contacts { contact.isConnected = false }
        contacts = []
    }
}
