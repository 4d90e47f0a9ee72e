import Foundation
import TapFSCore

extension AppModel {
    public func backUp() async {
        await attempt {
            let file = try await self.presenter.job(String(localized: "Backing up")) {
                try await self.library.backUp(job: $0)
            }
            self.presenter.sheet = nil
            await self.presenter.show(.share(file))
        }
    }

    public func restoreBackup(_ picked: Result<[URL], any Error>) async {
        guard let file = await files(in: picked).first else { return }
        await change {
            let report = try await self.presenter.job(String(localized: "Restoring")) { job in
                try await self.presenter.reading(file) {
                    try await self.library.restoreBackup(input: .localFile(path: file.path), job: job)
                }
            }
            let counts = String(
                localized:
                    "Added: \(report.added.formatted()). Already here: \(report.alreadyHere.formatted()).")
            await self.presenter.tell(
                report.leftOut.isEmpty ? String(localized: "Backup restored") : String(localized: "Left Out"),
                Wording.list([counts] + report.leftOut))
        }
    }
}
