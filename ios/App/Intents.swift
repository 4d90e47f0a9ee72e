import AppIntents
import Foundation
import TapFSKit

struct ScanTagIntent: AppIntent {
    static let title: LocalizedStringResource = "Scan a Tag"
    /// Core NFC works only in the foreground.
    static let openAppWhenRun = true

    @MainActor
    func perform() async throws -> some IntentResult {
        Task { await AppModel.shared.taps.read() }
        return .result()
    }
}

/// A shortcut with this can stand in the share sheet, for text and links.
struct AddNoteIntent: AppIntent {
    static let title: LocalizedStringResource = "Add a Note"
    static let openAppWhenRun = true

    @Parameter(title: "Text") var text: String

    @MainActor
    func perform() async throws -> some IntentResult {
        AppModel.shared.receive(text: text)
        return .result()
    }
}
