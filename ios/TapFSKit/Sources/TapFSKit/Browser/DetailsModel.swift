import Foundation
import Observation
import TapFSCore

/// The facts about one entry, or about the whole drive.
@MainActor @Observable
public final class DetailsModel: Screen, UniqueModel {
    public private(set) var lines: [DetailLine] = []
    /// The fields that few people want, which are folded away.
    public private(set) var rawLines: [DetailLine] = []
    let drive: DriveModel
    private let path: String?

    init(drive: DriveModel, path: String?) {
        self.drive = drive
        self.path = path
    }

    public var title: String { path.map(nameOf) ?? drive.item.title }

    func reload() async throws {
        if let path {
            let entry = try await drive.core.entry(path: path)
            lines = Self.present(facts(of: entry))
            rawLines = Self.present([(String(localized: "Mode"), entry.mode.map { String($0, radix: 8) })])
            rawLines += try await drive.core.details(path: path)
        } else {
            lines = Self.present(facts(of: drive.summary))
            rawLines = Self.present([(String(localized: "UID"), drive.item.tag?.uid)]) + drive.summary.details
        }
    }

    private func facts(of entry: FileEntry) -> [(String, String?)] {
        let isFile = entry.kind == .regular
        return [
            (String(localized: "Path"), entry.path),
            (String(localized: "Kind"), isFile ? entry.mime : entry.kind.title),
            (String(localized: "Size"), isFile ? Wording.size(entry.size) : nil),
            (String(localized: "Name"), entry.nameTrust.caveat),
            (String(localized: "Created"), entry.created.map(Wording.date)),
            (String(localized: "Modified"), entry.modified.map(Wording.date)),
        ]
    }

    private func facts(of summary: DriveSummary) -> [(String, String?)] {
        [
            (String(localized: "Format"), summary.item.formatTitle),
            (String(localized: "Volume"), summary.label),
            (String(localized: "Tag"), summary.item.tag?.kind.title),
            (String(localized: "Used"), summary.capacity?.text),
            (String(localized: "Size"), summary.item.tag == nil ? Wording.size(summary.item.bytes) : nil),
            (String(localized: "Read-only"), summary.readOnly),
        ]
    }

    private static func present(_ facts: [(String, String?)]) -> [DetailLine] {
        facts.compactMap { title, value in value.map { DetailLine(title: title, value: $0) } }
    }
}
