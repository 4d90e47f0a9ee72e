import SwiftUI
import TapFSCore
import TapFSKit

struct DetailsView: View {
    let details: DetailsModel

    var body: some View {
        List {
            ForEach(Array(details.lines.enumerated()), id: \.offset) { line in
                LabeledContent(line.element.title, value: line.element.value).textSelection(.enabled)
            }
        }
        .navigationTitle(details.title)
    }
}

struct HistoryView: View {
    let history: HistoryModel

    var body: some View {
        List {
            ForEach(history.versions, id: \.number) { version in
                RowButton(
                    row: Row(
                        title: version.title, subtitle: history.subtitle(of: version), systemImage: "clock")
                ) {
                    await history.restore(version)
                }
            }
            if history.versions.isEmpty {
                ContentUnavailableView("No History", systemImage: "clock")
            } else {
                ActionButton("Clear the History", systemImage: "trash", role: .destructive) {
                    await history.clear()
                }
            }
        }
        .navigationTitle("History")
    }
}

struct DeletedView: View {
    let deleted: DeletedModel

    var body: some View {
        List {
            // One path can have been deleted more than once.
            ForEach(Array(deleted.entries.enumerated()), id: \.offset) { row(for: $0.element) }
            if deleted.entries.isEmpty { ContentUnavailableView("No Deleted Files", systemImage: "trash") }
        }
        .navigationTitle("Deleted Files")
    }

    private func row(for entry: FileEntry) -> some View {
        Menu {
            ActionButton("Restore", systemImage: "arrow.uturn.backward") { await deleted.restore(entry) }
            ActionButton("Delete for Good", systemImage: "trash.slash", role: .destructive) {
                await deleted.deleteForGood(entry)
            }
        } label: {
            Row(title: entry.name, subtitle: entry.subtitleWithFolder, systemImage: entry.symbol)
        }
    }
}
