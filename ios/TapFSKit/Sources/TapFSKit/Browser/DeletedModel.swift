import Foundation
import Observation
import TapFSCore

/// The deleted files that an image still holds.
@MainActor @Observable
public final class DeletedModel: Screen, UniqueModel {
    public private(set) var entries: [FileEntry] = []
    let drive: DriveModel

    init(drive: DriveModel) { self.drive = drive }

    func reload() async throws { entries = try await drive.core.deleted() }

    public func restore(_ entry: FileEntry) async {
        await drive.change { try await self.drive.core.restore(path: entry.path) }
    }

    public func deleteForGood(_ entries: [FileEntry]) async {
        await drive.presenter.confirmDeletingForGood(entries) {
            await self.drive.change {
                try await self.drive.presenter.job(String(localized: "Deleting")) {
                    try await self.drive.core.purge(paths: entries.map(\.path), job: $0)
                }
            }
        }
    }
}
