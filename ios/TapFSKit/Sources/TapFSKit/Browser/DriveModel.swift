import Foundation
import Observation
import TapFSCore

/// An open tag or image, and what can be done to the whole of it.
@MainActor @Observable
public final class DriveModel {
    public internal(set) var summary: DriveSummary
    public internal(set) var packing: DrivePacking
    public let app: AppModel
    let core: Drive

    init(app: AppModel, core: Drive, summary: DriveSummary, packing: DrivePacking) {
        self.app = app
        self.core = core
        self.summary = summary
        self.packing = packing
    }

    public var item: DriveItem { summary.item }
    public var isTag: Bool { item.tag != nil }
    public var isEditable: Bool { summary.readOnly == nil }
    public var hasStagedEdits: Bool { item.tag?.staged == true }
    /// Erasing and locking work on a damaged tree too, which cannot be edited.
    public var isWritableTag: Bool { item.tag?.readOnly == false }
    public var holdsOnlyOtherRecords: Bool { !summary.hasFileSystem && !summary.otherRecords.isEmpty }

    /// What the user should know of this drive, damage aside.
    public var notices: [String] {
        let own = [
            item.isPracticeTag ? String(localized: "This is the practice tag. It is simulated.") : nil,
            item.tag?.maybeUnreadable == true ? TapOutcome.emptyOrUnreadable.headline : nil,
            summary.readOnly.map { String(localized: "Read-only: \($0)") },
        ]
        return own.compactMap { $0 } + summary.warnings
    }

    var presenter: Presenter { app.presenter }

    func change(_ work: @escaping @MainActor () async throws -> Void) async {
        await app.change(unlocking: core, work)
    }

    // MARK: Editing

    public func undo() async { await change { try await self.core.undo() } }

    public func discardEdits() async { await change { try await self.core.discard() } }

    public func renameVolume() async {
        await presenter.askName(String(localized: "Rename volume"), current: summary.label ?? "") { label in
            await self.change { try await self.core.setLabel(label: label) }
        }
    }

    public func startFileSystem(keepingRecords: Bool) async {
        await presenter.askName(String(localized: "Name the volume")) { label in
            await self.change {
                try await self.core.startFileSystem(label: label, keepRecords: keepingRecords)
            }
        }
    }

    public func setPassword(of path: String) async {
        await presenter.askNewPassword { await self.setPassword(of: path, to: $0) }
    }

    public func removePassword(of path: String) async { await setPassword(of: path, to: nil) }

    private func setPassword(of path: String, to password: String?) async {
        await change {
            try await self.presenter.job(String(localized: "Changing the password")) {
                try await self.core.setPassword(path: path, password: password, job: $0)
            }
        }
    }

    public func addNames(from picked: Result<[URL], any Error>) async {
        guard let list = await app.files(in: picked).first else { return }
        await change {
            let named = try await self.presenter.reading(list) {
                try await self.core.addNames(list: .localFile(path: list.path))
            }
            await self.presenter.tell(String(localized: "Names found: \(String(named))"), "")
        }
    }

    // MARK: Other screens

    public func showDetails() async { await app.push(.details(DetailsModel(drive: self, path: nil))) }

    public func showHistory() async { await app.push(.history(HistoryModel(drive: self))) }

    public func showDeleted() async { await app.push(.deleted(DeletedModel(drive: self))) }

    // MARK: Damage

    public func check() async {
        await app.attempt(unlocking: core) {
            let faults = try await self.presenter.job(String(localized: "Checking")) {
                try await self.core.check(job: $0)
            }
            if faults.isEmpty { return await self.presenter.tell(String(localized: "No damage found"), "") }
            let repair = Choice(String(localized: "Save a Repaired Copy")) { await self.saveRepairedCopy() }
            await self.presenter.ask(
                String(localized: "Damage found"), Wording.list(faults), [repair, .cancel])
        }
    }

    public func saveRepairedCopy() async {
        await change {
            let id = try await self.presenter.job(String(localized: "Repairing")) {
                try await self.core.saveRepairedCopy(job: $0)
            }
            if id != self.item.id { await self.app.open(id: id) }
        }
    }

    // MARK: Exporting

    public func export(as format: ImageFormat) async {
        if format.needsPassword, format.title != item.formatTitle {
            await presenter.askNewPassword {
                await self.runExport(.diskImage(format: format.name, password: $0))
            }
        } else if format.needsPassword {
            await runExport(.diskImage(format: format.name, password: nil))
        } else {
            await export(.diskImage(format: format.name, password: nil))
        }
    }

    /// For the forms that have no password.
    public func export(_ form: ExportForm) async {
        let isMessage = [.hexText, .flipper, .diskImage(format: "nefs", password: nil)].contains(form)
        guard item.encrypted, !(isMessage && packing.encrypted) else { return await runExport(form) }
        await presenter.confirm(
            String(localized: "Export without encryption?"),
            String(localized: "Anyone who gets the export can read its files."),
            verb: String(localized: "Export")
        ) { await self.runExport(form) }
    }

    private func runExport(_ form: ExportForm) async {
        await app.attempt(unlocking: core) {
            let file = try await self.presenter.job(String(localized: "Exporting")) {
                try await self.core.export(form: form, job: $0)
            }
            await self.presenter.show(.share(file))
        }
    }

    public func share(_ entry: FileEntry) async {
        await app.attempt(unlocking: core) {
            await self.presenter.show(.share(try await self.copyOut(entry)))
        }
    }

    public func quickLook(_ entry: FileEntry) async {
        await app.attempt(unlocking: core) { await self.presenter.preview(try await self.copyOut(entry).url) }
    }

    private func copyOut(_ entry: FileEntry) async throws -> ExportedFile {
        try await presenter.job(String(localized: "Preparing “\(entry.name)”")) {
            try await core.copyOut(path: entry.path, job: $0)
        }
    }
}
