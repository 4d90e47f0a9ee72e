import Foundation
import Observation
import TapFSCore

/// The form for a new record, or for one that is there.
@MainActor @Observable
public final class RecordModel: UniqueModel {
    /// One for each of the draft's fields.
    public var values: [String]
    public var showsPassword = false
    public private(set) var check: RecordCheck?

    private let drive: DriveModel
    private let start: RecordDraft

    init(drive: DriveModel, draft: RecordDraft) {
        (self.drive, start) = (drive, draft)
        values = draft.fields.map(\.value)
    }

    public var draft: RecordDraft {
        let fields = zip(start.fields, values).map { RecordField(role: $0.role, value: $1) }
        return RecordDraft(kind: start.kind, fields: fields, replaces: start.replaces)
    }

    public var canSave: Bool { check != nil && check?.problem == nil }

    public var remarks: [String] {
        (draft == start ? [] : [check?.problem].compactMap { $0 }) + (check?.warnings ?? []).map(\.text)
    }

    /// Call this when a field changes.
    public func validate() async {
        let asked = draft
        let answer = try? await drive.core.checkRecord(draft: asked)
        if asked == draft { check = answer }
    }

    public func save() async {
        await drive.change {
            try await self.drive.core.saveRecord(draft: self.draft)
            self.drive.presenter.sheet = nil
        }
    }
}

extension DriveModel {
    public func addRecord(_ kind: RecordType) async { await edit(newRecord(kind: kind)) }

    public func edit(_ draft: RecordDraft) async {
        await presenter.show(.record(RecordModel(drive: self, draft: draft)))
    }

    public func remove(_ record: RecordEntry) async {
        await change { try await self.core.removeRecord(key: record.key) }
    }

    public func share(_ record: RecordEntry) async {
        await app.attempt {
            await self.presenter.show(.share(try await self.core.copyRecordOut(key: record.key)))
        }
    }

    public func quickLook(_ record: RecordEntry) async {
        await app.attempt {
            await self.presenter.preview(try await self.core.copyRecordOut(key: record.key).url)
        }
    }

    public func show(_ record: RecordEntry, withPassword: Bool = false) async {
        let shown = record.fields.filter { withPassword || $0.role != .password }
        let lines = shown.map { "\($0.role.title): \($0.value.prefix(1000))" }
        let reveal = Choice(String(localized: "Show Password")) {
            await self.show(record, withPassword: true)
        }
        await presenter.ask(
            record.kind.title, lines.isEmpty ? record.line : lines.joined(separator: "\n"),
            (shown.count < record.fields.count ? [reveal] : []) + app.choicesToOpen(record.opens) + [.ok])
    }
}

extension AppModel {
    public func show(_ link: ShownLink) async {
        await presenter.ask(
            RecordType.link.title, link.address, choicesToOpen(link.mayOpen ? link.address : nil) + [.ok])
    }

    func choicesToOpen(_ address: String?) -> [Choice] {
        guard let link = address.flatMap({ URL(string: $0) }) else { return [] }
        return [Choice(String(localized: "Open the Link")) { self.device.open(link) }]
    }
}
