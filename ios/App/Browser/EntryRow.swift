import SwiftUI
import TapFSCore
import TapFSKit

struct EntryRow: View {
    let folder: FolderModel
    let entry: FileEntry
    @State private var thumbnail: UIImage?

    private var drive: DriveModel { folder.drive }

    private var subtitle: String { folder.isSearching ? entry.subtitleWithFolder : entry.subtitle }

    var body: some View {
        if folder.isSelecting { tickable } else { openable }
    }

    private var tickable: some View {
        let row =
            folder.isSelected(entry)
            ? Row(title: entry.name, subtitle: subtitle, systemImage: "checkmark.circle.fill")
            : Row(title: entry.name, subtitle: subtitle, systemImage: "circle")
        return RowButton(row: row) { folder.toggle(entry) }
            .accessibilityAddTraits(folder.isSelected(entry) ? .isSelected : [])
    }

    private var openable: some View {
        RowButton(
            row: Row(title: entry.name, subtitle: subtitle, systemImage: entry.symbol, thumbnail: thumbnail)
        ) {
            await folder.open(entry)
        }
        .task(id: folder.revision) {
            thumbnail = await folder.thumbnail(of: entry).flatMap { UIImage(data: $0) }
        }
        .swipeActions {
            if drive.isEditable {
                // With the destructive role the row would slide away even if a password is needed first.
                ActionButton("Delete", systemImage: "trash") { await folder.delete([entry]) }.tint(Color.red)
                ActionButton("Rename", systemImage: "pencil") { await folder.rename(entry) }
            }
        }
        .contextMenu {
            FileActions(drive: drive, entry: entry)
            Button("Copy", systemImage: "doc.on.doc") { folder.carry([entry], moving: false) }
            ActionButton("Details", systemImage: "info.circle") { await folder.showDetails(of: entry) }
            if drive.isEditable { edits }
        }
    }

    @ViewBuilder
    private var edits: some View {
        Button("Select", systemImage: "checkmark.circle") { folder.select([entry]) }
        ActionButton("Rename", systemImage: "pencil") { await folder.rename(entry) }
        Button("Move", systemImage: "folder") { folder.carry([entry], moving: true) }
        if drive.isVault {
            ActionButton("Set Password", systemImage: "key") { await drive.setPassword(of: entry.path) }
        }
        if entry.hasPassword {
            ActionButton("Remove Password", systemImage: "lock.open") {
                await drive.removePassword(of: entry.path)
            }
        }
        ActionButton("Delete", systemImage: "trash", role: .destructive) { await folder.delete([entry]) }
        if drive.summary.keepsDeleted {
            ActionButton("Delete for Good", systemImage: "trash.slash", role: .destructive) {
                await folder.deleteForGood([entry])
            }
        }
    }
}

struct FileActions: View {
    let drive: DriveModel
    let entry: FileEntry

    var body: some View {
        if entry.kind == .regular {
            ActionButton("Quick Look", systemImage: "eye") { await drive.quickLook(entry) }
        }
        ActionButton("Share or Save", systemImage: "square.and.arrow.up") { await drive.share([entry]) }
    }
}
