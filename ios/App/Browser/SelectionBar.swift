import SwiftUI
import TapFSCore
import TapFSKit

/// What can be done to the ticked entries. It is below the list, as a search hides the toolbar.
struct SelectionBar: View {
    let folder: FolderModel

    var body: some View {
        VStack(spacing: 8) {
            Text("Selected: \(folder.selected.count.formatted())").font(.footnote)
            HStack {
                Button("Select All or None", systemImage: "checklist") { folder.toggleAll() }
                Spacer()
                actions.disabled(folder.selected.isEmpty)
                Spacer()
                Button("Done") { folder.stopSelecting() }
            }
            .labelStyle(.iconOnly)
            .buttonStyle(.bordered)
        }
        .padding()
        .background(.bar)
    }

    private var actions: some View {
        HStack {
            ActionButton("Share or Save", systemImage: "square.and.arrow.up") {
                await folder.drive.share(folder.selected)
            }
            Button("Copy", systemImage: "doc.on.doc") { folder.carry(folder.selected, moving: false) }
            if folder.drive.isEditable { edits }
        }
    }

    private var edits: some View {
        HStack {
            Button("Move", systemImage: "folder") { folder.carry(folder.selected, moving: true) }
            ActionButton("Delete", systemImage: "trash", role: .destructive) {
                await folder.delete(folder.selected)
            }
            if folder.drive.summary.keepsDeleted {
                ActionButton("Delete for Good", systemImage: "trash.slash", role: .destructive) {
                    await folder.deleteForGood(folder.selected)
                }
            }
        }
    }
}
