import SwiftUI
import TapFSCore
import TapFSKit

/// What can be done to a whole tag or image.
struct DriveMenu: View {
    let folder: FolderModel
    let pickNames: @MainActor () -> Void

    private var drive: DriveModel { folder.drive }

    var body: some View {
        Menu {
            if !folder.entries.isEmpty {
                Button("Select", systemImage: "checkmark.circle") { folder.select([]) }
            }
            sortMenu
            Section { general }
            Section { packingAndPassword }
            Section { if drive.isTag { tagTools } else { imageTools } }
        } label: {
            Label("More", systemImage: "ellipsis.circle")
        }
    }

    private var sortMenu: some View {
        Menu {
            ForEach(ListOrder.all, id: \.self) { order in
                Button(order.title, role: nil) { Task { await drive.app.sort(by: order) } }
            }
        } label: {
            Label("Sorted by \(drive.app.order.title)", systemImage: "arrow.up.arrow.down")
        }
    }

    @ViewBuilder
    private var general: some View {
        ActionButton("Details", systemImage: "info.circle") { await drive.showDetails() }
        if drive.summary.canSetLabel {
            ActionButton("Rename Volume", systemImage: "pencil") { await drive.renameVolume() }
        }
        ActionButton("Check for Damage", systemImage: "stethoscope") { await drive.check() }
        Menu {
            ForEach(drive.exportOptions, id: \.self) { option in
                HintedButton(title: option.wording.title, hint: option.wording.hint) {
                    await drive.export(option)
                }
            }
        } label: {
            Label("Export", systemImage: "square.and.arrow.up")
        }
    }

    @ViewBuilder
    private var packingAndPassword: some View {
        if drive.canProtect {
            if drive.packing.packed {
                ActionButton("Unpack Files", systemImage: "archivebox") { await drive.setPacked(false) }
            } else {
                ActionButton("Pack Files", systemImage: "archivebox") { await drive.setPacked(true) }
            }
            ActionButton("Protect with a Password", systemImage: "key") { await drive.protect() }
        }
        if drive.item.encrypted, drive.isEditable {
            ActionButton("Change Password", systemImage: "key") { await drive.setPassword(of: "") }
            if !drive.isVault {
                ActionButton("Remove Password", systemImage: "lock.open") {
                    await drive.removePassword(of: "")
                }
            }
        }
        if drive.item.encrypted { ActionButton("Lock", systemImage: "lock") { await drive.app.lockImages() } }
    }

    @ViewBuilder
    private var tagTools: some View {
        if drive.hasStagedEdits {
            if drive.item.isPracticeTag {
                ActionButton("Write, but Pull the Tag Away", systemImage: "bolt.slash") {
                    await drive.write(pullAway: true)
                }
            }
            ActionButton("Discard Edits", systemImage: "xmark.circle") { await drive.discardEdits() }
        }
        ActionButton("History", systemImage: "clock") { await drive.showHistory() }
        ActionButton("Copy to Another Tag", systemImage: "doc.on.doc") { await drive.writeToAnyTag() }
        if drive.isWritableTag {
            ActionButton("Erase", systemImage: "eraser", role: .destructive) { await drive.erase() }
            ActionButton("Lock for Good", systemImage: "lock", role: .destructive) {
                await drive.lockForGood()
            }
        }
    }

    @ViewBuilder
    private var imageTools: some View {
        ActionButton("Write to a Tag", systemImage: "wave.3.right") { await drive.writeToAnyTag() }
        if drive.summary.takesNames {
            Button("Add a List of Names", systemImage: "textformat") { pickNames() }
        }
        if drive.summary.keepsDeleted {
            ActionButton("Deleted Files", systemImage: "trash") { await drive.showDeleted() }
        }
    }
}
