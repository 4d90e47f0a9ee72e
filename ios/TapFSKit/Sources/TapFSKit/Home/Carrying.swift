import Foundation
import TapFSCore

/// What waits for the user to choose its place.
public struct Carried {
    /// A provider can list folders without end.
    private static let mostEntries = 100_000

    let shipment: Shipment
    var sources: [Source] = []

    var isShared: Bool { if case .entries = shipment { false } else { true } }

    public var canBeImported: Bool { mayBeImages(shipment: shipment) }

    public var title: String {
        switch shipment {
        case .text(_, let text): text
        case .files(let files): files.prefix(3).map(\.name).joined(separator: ", ")
        case .entries(_, let paths, _): String(localized: "Items: \(paths.count.formatted())")
        }
    }

    public var verb: String {
        guard case .entries(_, _, let moves) = shipment else { return String(localized: "Add Here") }
        return moves ? String(localized: "Move Here") : String(localized: "Copy Here")
    }

    /// The files, and all that is below the folders among them. Links within are left out.
    static func listing(_ picked: [URL]) async throws -> Carried {
        let scoped = picked.filter { $0.startAccessingSecurityScopedResource() }
        defer { for file in scoped { file.stopAccessingSecurityScopedResource() } }
        var found: [(file: URL, scope: URL, parent: UInt32?)] = picked.map { ($0, $0, nil) }
        var files: [IncomingFile] = []
        while files.count < found.count {
            try Task.checkCancellation()
            let (file, scope, parent) = found[files.count]
            let isFolder = type(of: file.resolvingSymlinksInPath()) == .typeDirectory
            let names = isFolder ? try FileManager.default.contentsOfDirectory(atPath: file.path) : []
            let inside = names.sorted().map(file.appendingPathComponent).filter {
                type(of: $0) != .typeSymbolicLink
            }
            found += inside.map { ($0, scope, UInt32(files.count)) }
            guard found.count <= mostEntries else { throw CocoaError(.fileReadTooLarge) }
            files.append(IncomingFile(name: file.lastPathComponent, parent: parent, isFolder: isFolder))
        }
        return Carried(
            shipment: .files(files: files), sources: found.map { .file($0.file, within: $0.scope) })
    }

    private static func type(of file: URL) -> FileAttributeType? {
        (try? FileManager.default.attributesOfItem(atPath: file.path))?[.type] as? FileAttributeType
    }
}

extension AppModel {
    /// Another app has handed over a file. Of several, each comes by itself.
    public func receive(_ file: URL) async {
        received.append(file)
        let files = received
        await attempt {
            let listed = try await Carried.listing(files)
            if files == self.received { self.carry(listed) }
        }
    }

    public func receive(text: String) {
        dropCarried()
        carry(Carried(shipment: .text(title: "", text: text)))
    }

    private func carry(_ shared: Carried) {
        carried = shared
        if presenter.sheet == nil { path = [] }
    }

    public func dropCarried() {
        received.forEach(device.removeIfInInbox)
        (carried, received) = (nil, [])
    }

    public func importCarried() async {
        let files = received
        (carried, received) = (nil, [])
        await importFiles(files)
    }
}

extension FolderModel {
    public var canTakeCarried: Bool {
        guard let carried = drive.app.carried, drive.isEditable else { return false }
        return deliveryObstacle(shipment: carried.shipment, item: drive.item.id, folder: path) == nil
    }

    public func carry(_ entries: [FileEntry], moving: Bool) {
        drive.app.dropCarried()
        drive.app.carried = Carried(
            shipment: .entries(item: drive.item.id, paths: entries.map(\.path), moves: moving))
        stopSelecting()
    }

    /// What was shared to a tag is then written at once.
    public func takeCarried() async {
        guard let carried = drive.app.carried else { return }
        await deliver(carried) { report in
            if report.placed > 0 { self.drive.app.dropCarried() }
            if carried.isShared, report.isReadyToWrite { await self.drive.write() }
        }
    }

    func deliver(_ load: Carried, onDone: @escaping @MainActor (DeliveryReport) async -> Void = { _ in })
        async
    {
        await drive.app.attempt {
            let delivery = try await self.drive.app.library.deliver(
                shipment: load.shipment, item: self.drive.item.id, folder: self.path)
            await Courier(drive: self.drive, delivery: delivery, sources: load.sources, onDone: onDone)
                .advance(.go)
        }
    }
}
