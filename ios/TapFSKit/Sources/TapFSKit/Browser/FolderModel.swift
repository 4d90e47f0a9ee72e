import Foundation
import Observation
import TapFSCore

/// One folder of a tag or an image.
@MainActor @Observable
public final class FolderModel: Screen, UniqueModel {
    public let drive: DriveModel
    public let path: String
    public var query = ""
    public private(set) var faults: [String] = []

    /// Counts the reloads, after each of which a picture may be another.
    public private(set) var revision = 0

    private var listed: [FileEntry] = []
    private var found: [FileEntry]?
    /// The keys of the ticked entries, while the user is selecting.
    private var ticked: Set<[UInt8]>?

    init(drive: DriveModel, path: String) {
        self.drive = drive
        self.path = path
    }

    public var isRoot: Bool { path.isEmpty }
    public var isSearching: Bool { found != nil }
    public var title: String { isRoot ? drive.item.title : nameOf(path: path) }
    public var entries: [FileEntry] { found ?? listed }

    private var app: AppModel { drive.app }
    private var core: Drive { drive.core }

    func reload() async throws {
        // The root is on the stack below every other screen of its drive.
        if isRoot { try await drive.reload() }
        let listing: FolderListing
        do {
            listing = try await core.listBy(folder: path, order: app.order)
        } catch TapfsError.Damaged(let detail) {
            listing = FolderListing(entries: [], faults: [detail])
        }
        let known = isRoot ? drive.summary.faults : []
        (listed, faults) = (listing.entries, known + listing.faults.filter { !known.contains($0) })
        revision += 1
        try await runSearch()
    }

    /// It is made anew for each row that shows, and never stored.
    public func thumbnail(of entry: FileEntry) async -> Data? {
        entry.category == .picture ? await core.thumbnail(entry: entry) : nil
    }

    public func search() async { await app.attempt(unlocking: core) { try await self.runSearch() } }

    private func runSearch() async throws {
        let asked = query
        let results =
            asked.allSatisfy(\.isWhitespace) ? nil : try await core.search(folder: path, query: asked)
        if asked == query { found = results }
    }

    public var isSelecting: Bool { ticked != nil }
    /// Only what is listed, so that nothing which a search hides is moved or deleted unseen.
    public var selected: [FileEntry] { entries.filter(isSelected) }

    public func isSelected(_ entry: FileEntry) -> Bool { ticked?.contains(entry.key) == true }

    public func select(_ entries: [FileEntry]) { ticked = Set(entries.map(\.key)) }

    public func toggle(_ entry: FileEntry) { ticked?.formSymmetricDifference([entry.key]) }

    public func toggleAll() { select(entries.allSatisfy(isSelected) ? [] : entries) }

    public func stopSelecting() { ticked = nil }

    public func open(_ entry: FileEntry) async {
        switch entry.kind {
        case .folder: await app.push(.folder(FolderModel(drive: drive, path: entry.path)))
        case .regular:
            await app.attempt(unlocking: core) {
                let preview = try await self.core.preview(path: entry.path)
                let viewer = viewerFor(preview: preview)
                if viewer == .audio || (viewer == .system && !preview.editable) {
                    return await self.drive.quickLook(entry)
                }
                await self.app.push(.file(FileModel(drive: self.drive, entry: entry, preview: preview)))
            }
        case .generated, .symlink, .special: await showDetails(of: entry)
        }
    }

    public func showDetails(of entry: FileEntry) async {
        await app.push(.details(DetailsModel(drive: drive, path: entry.path)))
    }

    public func newNote() async { await app.presenter.show(.note(NoteModel(drive: drive, folder: path))) }

    public func newFolder() async {
        await app.askName(String(localized: "New folder"), in: core) {
            _ = try await self.core.newFolder(folder: self.path, name: $0)
        }
    }

    public func add(_ picked: Result<[URL], any Error>) async {
        let files = await app.files(in: picked)
        await app.attempt {
            await self.deliver(
                try await self.app.presenter.fetch(String(localized: "Adding")) {
                    try await Carried.listing(files)
                })
        }
    }

    /// `load` fetches the photo, which may have to come from iCloud.
    /// The picker's first type may be a Live Photo's bundle, so only the content says what a photo is.
    public func addPhoto(load: @escaping () async throws -> Data?) async {
        app.presenter.noteDismissal()
        await app.attempt {
            let data = try await self.app.presenter.fetch(String(localized: "Loading the photo")) {
                try await load()
            }
            guard let data else { throw CocoaError(.fileReadUnknown) }
            let name = String(localized: "Photo") + "." + (extensionFor(head: data.prefix(256)) ?? "jpg")
            let photo = IncomingFile(name: name, isUnnamed: true)
            await self.deliver(Carried(shipment: .files(files: [photo]), sources: [.data(data)]))
        }
    }

    public func rename(_ entry: FileEntry) async {
        await app.askName(String(localized: "Rename"), current: entry.name, in: core) {
            _ = try await self.core.rename(path: entry.path, name: $0)
        }
    }

    /// Undo brings them back, so there is no question.
    public func delete(_ entries: [FileEntry]) async { await remove(entries, hard: false) }

    public func deleteForGood(_ entries: [FileEntry]) async {
        await app.presenter.confirmDeletingForGood(entries) { await self.remove(entries, hard: true) }
    }

    private func remove(_ entries: [FileEntry], hard: Bool) async {
        await drive.change {
            try await self.app.presenter.job(String(localized: "Deleting")) {
                try await self.core.remove(paths: entries.map(\.path), hard: hard, job: $0)
            }
            self.stopSelecting()
        }
    }
}

extension Presenter {
    func confirmDeletingForGood(_ entries: [FileEntry], then action: @escaping Action) async {
        await confirm(
            entries.count == 1
                ? String(localized: "Delete “\(entries[0].name)” for good?")
                : String(localized: "Delete \(entries.count.formatted()) items for good?"),
            String(localized: "It cannot be undone."), verb: String(localized: "Delete for Good"),
            then: action)
    }
}
