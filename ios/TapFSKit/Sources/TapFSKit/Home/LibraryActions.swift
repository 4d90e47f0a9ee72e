import Foundation
import TapFSCore

/// What Home can do to the library.
extension AppModel {
    public var formats: [ImageFormat] { imageFormats() }

    public func importPicked(_ picked: Result<[URL], any Error>) async {
        await importFiles(files(in: picked))
    }

    /// Copies files in, and opens the image if there is just one. A failure does not stop the others.
    public func importFiles(_ files: [URL]) async {
        var imported: [DriveItem] = []
        var problems: [String] = []
        for file in files {
            defer { device.removeIfInInbox(file) }
            do {
                imported.append(try await importFile(file))
            } catch {
                guard let (title, advice) = Wording.explanation(of: error) else { break }
                problems.append(String(localized: "“\(file.lastPathComponent)”: \(title). \(advice)"))
            }
        }
        await reload()
        if !problems.isEmpty {
            await presenter.tell(String(localized: "Not imported"), Wording.list(problems))
        } else if imported.count == 1, presenter.sheet == nil {
            await open(imported[0])
        }
    }

    public func newImage(_ format: ImageFormat) async {
        await presenter.askName(String(localized: "New \(format.title) image")) { name in
            let make: @MainActor (String?) async -> Void = { password in
                await self.change {
                    let item = try await self.presenter.job(String(localized: "Making the image")) { _ in
                        try await self.library.newImage(name: name, format: format.name, password: password)
                    }
                    await self.open(item)
                }
            }
            if format.needsPassword {
                await self.presenter.askNewPassword(then: make)
            } else {
                await make(nil)
            }
        }
    }

    public func rename(_ image: DriveItem) async {
        await askName(String(localized: "Rename image"), current: image.name) {
            try await self.library.renameImage(id: image.id, name: $0)
        }
    }

    public func delete(_ item: DriveItem) async {
        let (message, verb) =
            item.tag == nil
            ? (
                String(localized: "The copy in TapFS goes for good, with every edit made here."),
                String(localized: "Delete")
            )
            : (
                String(
                    localized:
                        "Its history and any unwritten edits go for good. The tag itself is not changed."),
                String(localized: "Forget")
            )
        await presenter.confirm(String(localized: "Remove “\(item.title)”?"), message, verb: verb) {
            await self.change { try await self.library.deleteItem(id: item.id) }
        }
    }

    public func dismissUnfinishedWrite(_ item: DriveItem) async {
        await change { try await self.library.dismissUnfinished(tag: item.id) }
    }

    public func resetPracticeTag() async {
        await presenter.confirm(
            String(localized: "Reset the practice tag?"),
            String(localized: "Its files and its history go for good."), verb: String(localized: "Reset")
        ) {
            await self.change { try await self.library.resetPracticeTag() }
        }
    }

    /// Shows the failure of one of the system's pickers.
    public func pickerFailed(_ error: any Error) async {
        presenter.noteDismissal()
        await report(error)
    }

    func files(in picked: Result<[URL], any Error>) async -> [URL] {
        presenter.noteDismissal()
        if case .failure(let error) = picked { await report(error) }
        return (try? picked.get()) ?? []
    }

    private func importFile(_ file: URL) async throws -> DriveItem {
        // A file from another app can arrive before the first screen does.
        try device.prepareFolders()
        let name = file.lastPathComponent
        return try await presenter.job(String(localized: "Importing “\(name)”")) { job in
            try await presenter.reading(file) {
                try await library.importImage(name: name, input: .localFile(path: file.path), job: job)
            }
        }
    }
}
