import SwiftUI
import TapFSCore
import TapFSKit

struct Facts: View {
    let lines: [DetailLine]

    var body: some View {
        ForEach(Array(lines.enumerated()), id: \.offset) { line in
            LabeledContent(line.element.title, value: line.element.value).textSelection(.enabled)
        }
    }
}

struct DetailsView: View {
    let details: DetailsModel

    var body: some View {
        List {
            Facts(lines: details.lines)
            if !details.rawLines.isEmpty {
                DisclosureGroup("Technical Details") { Facts(lines: details.rawLines) }
            }
        }
        .navigationTitle(details.title)
    }
}

struct HistoryView: View {
    let history: HistoryModel

    var body: some View {
        List {
            if history.compared != nil {
                Warning(text: String(localized: "Choose the version to compare it with."))
            }
            ForEach(history.versions, id: \.number) { version in
                RowButton(
                    row: Row(
                        title: version.title, subtitle: history.subtitle(of: version), systemImage: "clock")
                ) {
                    if history.compared == nil {
                        await history.restore(version)
                    } else {
                        await history.compare(with: version)
                    }
                }
                .contextMenu {
                    Button("Compare", systemImage: "arrow.left.arrow.right") { history.compared = version }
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
            if deleted.entries.isEmpty {
                ContentUnavailableView("No Deleted Files", systemImage: "trash")
            } else {
                ActionButton("Delete All for Good", systemImage: "trash.slash", role: .destructive) {
                    await deleted.deleteForGood(deleted.entries)
                }
            }
        }
        .navigationTitle("Deleted Files")
    }

    private func row(for entry: FileEntry) -> some View {
        Menu {
            ActionButton("Restore", systemImage: "arrow.uturn.backward") { await deleted.restore(entry) }
            ActionButton("Delete for Good", systemImage: "trash.slash", role: .destructive) {
                await deleted.deleteForGood([entry])
            }
        } label: {
            Row(title: entry.name, subtitle: entry.subtitleWithFolder, systemImage: entry.symbol)
        }
    }
}
