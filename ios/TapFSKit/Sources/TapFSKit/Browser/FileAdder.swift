import Foundation
import TapFSCore

/// A file on its way into a drive.
struct Incoming: Sendable {
    enum Source {
        case file(URL)
        case data(Data)
    }

    let name: String
    let source: Source
}

/// Adds files one at a time, stopping to ask about a name that is taken or a picture that is too large.
@MainActor
struct FileAdder {
    /// Nothing larger is loaded to find out whether it is a picture.
    private nonisolated static let largestPicture = 128 << 20

    let drive: DriveModel
    let folder: String

    func add(_ files: ArraySlice<Incoming>, onClash: NameClash = .refuse) async {
        guard let file = files.first else { return }
        let rest: Action = { await add(files.dropFirst()) }
        await drive.app.attempt(unlocking: drive.core) {
            do {
                if let offer = try await storeOrOffer(file, onClash: onClash) {
                    return await drive.presenter.show(.fit(FitModel(drive: drive, offer: offer, next: rest)))
                }
                await drive.app.reload()
                await rest()
            } catch TapfsError.AlreadyExists(let name) where onClash == .refuse {
                await drive.presenter.ask(
                    String(localized: "“\(name)” already exists"), "",
                    [
                        Choice(String(localized: "Keep Both")) { await add(files, onClash: .keepBoth) },
                        Choice(String(localized: "Replace"), role: .destructive) {
                            await add(files, onClash: .replace)
                        },
                        Choice(String(localized: "Skip"), role: .cancel, action: rest),
                    ])
            } catch TapfsError.Locked(let path) {
                throw TapfsError.Locked(path: path)
            } catch {
                let skip = Choice(String(localized: "Skip “\(file.name)”"), action: rest)
                let again: Action = { await add(files, onClash: onClash) }
                let otherwise = files.count > 1 ? skip : .cancel
                if await drive.offersPacking(after: error, otherwise: otherwise, retry: again) { return }
                guard files.count > 1 else { throw error }
                await drive.app.report(error, choices: [skip, .cancel])
            }
        }
    }

    private func storeOrOffer(_ file: Incoming, onClash: NameClash) async throws -> FittedPicture? {
        do {
            return try await store(file, onClash: onClash)
        } catch let error as TapfsError where error.mayBeForeignPicture {
            // The core does not decode HEIC, which is what an iPhone's camera makes.
            guard let (jpeg, originalBytes) = try await convertedToJPEG(file) else { throw error }
            return try await drive.presenter.job(String(localized: "Adding “\(file.name)”")) { job in
                try await drive.core.fitPicture(
                    folder: folder, name: file.name, converted: jpeg, originalBytes: originalBytes, job: job)
            }
        }
    }

    private func store(_ file: Incoming, onClash: NameClash) async throws -> FittedPicture? {
        let outcome = try await drive.presenter.job(String(localized: "Adding “\(file.name)”")) { job in
            func add(_ input: FileInput) async throws -> AddOutcome {
                try await drive.core.addFile(
                    folder: folder, name: file.name, input: input, onClash: onClash, job: job)
            }
            switch file.source {
            case .data(let data): return try await add(.inMemory(data: data))
            case .file(let url):
                return try await drive.presenter.reading(url) { try await add(.localFile(path: url.path)) }
            }
        }
        guard case .pictureTooLarge(let fitted) = outcome else { return nil }
        return fitted
    }

    private func convertedToJPEG(_ file: Incoming) async throws -> (Data, originalBytes: UInt64)? {
        let original: Data
        switch file.source {
        case .data(let data): original = data
        case .file(let url):
            original = try await drive.presenter.reading(url) {
                try Data(contentsOf: url, options: .alwaysMapped)
            }
        }
        guard original.count <= Self.largestPicture else { return nil }
        let convert = drive.app.device.jpeg
        return await Task.detached { convert(original) }.value.map { ($0, UInt64(original.count)) }
    }
}

extension TapfsError {
    fileprivate var mayBeForeignPicture: Bool {
        switch self {
        case .Full, .CannotHold, .Unsupported: true
        default: false
        }
    }
}
