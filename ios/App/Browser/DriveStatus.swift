import SwiftUI
import TapFSCore
import TapFSKit

/// What the user should know before reading the list: a torn write, damage, a lock.
struct DriveNotices: View {
    let folder: FolderModel

    private var drive: DriveModel { folder.drive }

    var body: some View {
        if drive.item.tag?.unfinished != nil { UnfinishedSection(app: drive.app, item: drive.item) }
        if !folder.faults.isEmpty {
            Section("Damage") {
                Warning(text: Wording.list(folder.faults))
                ActionButton("Save a Repaired Copy", systemImage: "bandage") {
                    await drive.saveRepairedCopy()
                }
            }
        }
        PackingOffers(drive: drive)
        if !drive.roomUse.isEmpty {
            Section { DisclosureGroup("What Uses the Room") { Facts(lines: drive.roomUse.map(\.line)) } }
        }
        if !drive.changes.isEmpty {
            Section("Not Written Yet") { Text(Wording.list(drive.changes.map(\.line))).font(.footnote) }
        }
        if folder.isRoot, !drive.notices.isEmpty {
            Section { ForEach(drive.notices, id: \.self) { Warning(text: $0) } }
        }
    }
}

struct OtherRecordsSection: View {
    let drive: DriveModel

    var body: some View {
        Section("Other Records") {
            ForEach(Array((drive.records ?? []).enumerated()), id: \.offset) { row(for: $0.element) }
            if drive.holdsOnlyOtherRecords, drive.isEditable {
                ActionButton("Add a File System After Them", systemImage: "plus") {
                    await drive.startFileSystem(keepingRecords: true)
                }
                ActionButton("Replace Them with a File System", systemImage: "trash", role: .destructive) {
                    await drive.startFileSystem(keepingRecords: false)
                }
            }
        }
    }

    private func row(for record: RecordEntry) -> some View {
        RowButton(row: Row(title: record.line, subtitle: record.subtitle, systemImage: record.kind.symbol)) {
            await drive.show(record)
        }
        .contextMenu {
            ActionButton("Quick Look", systemImage: "eye") { await drive.quickLook(record) }
            ActionButton("Share or Save", systemImage: "square.and.arrow.up") { await drive.share(record) }
            if drive.isEditable {
                if let draft = record.draft {
                    ActionButton("Edit", systemImage: "pencil") { await drive.edit(draft) }
                }
                ActionButton("Remove", systemImage: "trash", role: .destructive) {
                    await drive.remove(record)
                }
            }
        }
    }
}

/// The capacity bar, and the button that writes a tag's staged edits.
struct WriteBar: View {
    let drive: DriveModel

    var body: some View {
        if let capacity = drive.summary.capacity {
            VStack(spacing: 8) {
                CapacityBar(capacity: capacity)
                if drive.hasStagedEdits {
                    ActionButton("Write to the Tag", systemImage: "wave.3.right") { await drive.write() }
                        .buttonStyle(.borderedProminent)
                }
            }
            .padding()
            .background(.bar)
        }
    }
}
