import SwiftUI
import TapFSCore
import TapFSKit
import UniformTypeIdentifiers

struct HomeView: View {
    let app: AppModel
    @State private var isImporting = false

    var body: some View {
        List {
            ForEach(app.unfinishedWrites, id: \.id) { UnfinishedSection(app: app, item: $0) }
            tapSection
            if !app.tags.isEmpty {
                Section("Recent Tags") { ForEach(app.tags, id: \.id) { row(for: $0) } }
            }
            imageSection
        }
        .navigationTitle("TapFS")
        .safeAreaInset(edge: .bottom) { CarryBar(app: app, folder: nil) }
        .toolbar {
            ToolbarItem(placement: .primaryAction) {
                ActionButton("Settings", systemImage: "gearshape") { await app.showSettings() }
            }
        }
        .fileImporter(isPresented: $isImporting, allowedContentTypes: [.data], allowsMultipleSelection: true)
        {
            picked in
            Task { await app.importPicked(picked) }
        }
    }

    private var tapSection: some View {
        Section {
            if app.taps.isNfcAvailable {
                ActionButton("Tap a Tag", systemImage: "wave.3.right") { await app.taps.read() }.font(
                    .headline)
                ActionButton("Inspect a Tag", systemImage: "memorychip") { await app.taps.inspect() }
            } else {
                Warning(text: String(localized: "This device cannot read NFC tags. Everything else works."))
            }
            ActionButton("Try the Practice Tag", systemImage: "graduationcap") {
                await app.taps.readPracticeTag()
            }
        } footer: {
            Text("The practice tag is simulated, so it needs no real tag.")
        }
    }

    private var imageSection: some View {
        Section("Images") {
            ForEach(app.images, id: \.id) { row(for: $0) }
            Button("Import an Image", systemImage: "square.and.arrow.down") { isImporting = true }
            Menu {
                ForEach(app.formats, id: \.name) { format in
                    HintedButton(title: format.title, hint: format.hint) { await app.newImage(format) }
                }
            } label: {
                Label("New Image", systemImage: "plus")
            }
        }
    }

    private func row(for item: DriveItem) -> some View {
        RowButton(row: Row(title: item.title, subtitle: item.subtitle, systemImage: item.symbol)) {
            await app.open(item)
        }
        .swipeActions {
            // With the destructive role the row would slide away before the question is answered.
            ActionButton("Remove", systemImage: "trash") { await app.delete(item) }.tint(Color.red)
        }
        .contextMenu {
            if item.tag == nil { ActionButton("Rename", systemImage: "pencil") { await app.rename(item) } }
            if item.isPracticeTag {
                ActionButton("Reset", systemImage: "arrow.counterclockwise") { await app.resetPracticeTag() }
            }
            ActionButton("Remove", systemImage: "trash", role: .destructive) { await app.delete(item) }
        }
    }
}
