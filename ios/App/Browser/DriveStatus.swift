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
        if folder.isRoot, !drive.notices.isEmpty {
            Section { ForEach(drive.notices, id: \.self) { Warning(text: $0) } }
        }
    }
}

struct OtherRecordsSection: View {
    let drive: DriveModel

    var body: some View {
        Section("Other Records") {
            ForEach(Array(drive.summary.otherRecords.enumerated()), id: \.offset) { record in
                Row(title: record.element.text, subtitle: record.element.subtitle, systemImage: "tag")
                    .textSelection(.enabled)
            }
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
