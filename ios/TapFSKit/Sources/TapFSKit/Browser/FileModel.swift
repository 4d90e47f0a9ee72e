import Foundation
import Observation
import TapFSCore

/// One file, shown as text, as a picture or as hex.
@MainActor @Observable
public final class FileModel: Screen, UniqueModel {
    /// Eight bytes, with their offset and ASCII, fit the narrowest iPhone.
    private static let bytesPerLine: UInt8 = 8
    private static let linesPerPage: UInt16 = 512
    /// One very tall text view is slow to lay out, so a list shows the text in parts.
    private static let linesPerPart = 40

    public let drive: DriveModel
    public let entry: FileEntry
    public var showsHex = false
    public var zoom = Zoom()
    /// The text is a drawing's or a document's source.
    public private(set) var needsQuickLook = false
    public private(set) var preview: FilePreview
    public private(set) var textParts: [String]?
    public private(set) var markdown: [MarkdownBlock]?
    public private(set) var picture: Data?
    public private(set) var hexLines: [String] = []

    init(drive: DriveModel, entry: FileEntry, preview: FilePreview) {
        self.drive = drive
        self.entry = entry
        self.preview = preview
    }

    public var hasMoreHex: Bool { UInt64(hexLines.count) * UInt64(Self.bytesPerLine) < preview.size }

    func reload() async throws {
        preview = try await drive.core.preview(path: entry.path)
        textParts = preview.text.map(Self.parts)
        let (text, viewer) = (preview.text ?? "", viewerFor(preview: preview))
        markdown = viewer == .markdown ? await Task.detached { markdownBlocks(text: text) }.value : nil
        needsQuickLook = viewer == .system
        picture =
            viewer == .picture
            ? try await drive.core.read(path: entry.path, offset: 0, length: UInt32(clamping: preview.size))
            : nil
        hexLines = try await hexPage(from: 0)
    }

    public func loadMoreHex() async {
        await drive.app.attempt(unlocking: drive.core) {
            let first = self.hexLines.count
            let page = try await self.hexPage(from: first)
            if self.hexLines.count == first { self.hexLines += page }
        }
    }

    public func edit() async {
        guard preview.editable, let text = preview.text else { return }
        await drive.presenter.show(.note(NoteModel(drive: drive, entry: entry, text: text)))
    }

    private func hexPage(from line: Int) async throws -> [String] {
        try await drive.core.hexLines(
            path: entry.path, firstLine: UInt64(line), lines: Self.linesPerPage,
            bytesPerLine: Self.bytesPerLine)
    }

    private static func parts(of text: String) -> [String] {
        let lines = text.split(omittingEmptySubsequences: false, whereSeparator: \.isNewline)
        return stride(from: 0, to: lines.count, by: linesPerPart).map {
            lines[$0...].prefix(linesPerPart).joined(separator: "\n")
        }
    }
}
