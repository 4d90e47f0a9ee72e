import SwiftUI
import TapFSKit
import UniformTypeIdentifiers

struct SettingsView: View {
    @Bindable var settings: SettingsModel
    @State private var isPicking = false

    var body: some View {
        List {
            Section {
                Toggle("Fast Writes", isOn: $settings.hasFastWrites)
            } footer: {
                Text("Sends only the parts of a tag that change. This has not been tried on real tags yet.")
            }
            Section {
                ActionButton("Back Up Everything", systemImage: "externaldrive") {
                    await settings.app.backUp()
                }
                Button("Restore a Backup", systemImage: "arrow.counterclockwise") { isPicking = true }
            } footer: {
                Text(
                    "One file, for any iPhone or Android phone. What has a password keeps it; anyone can read the rest. Restoring replaces nothing."
                )
            }
            Section("Privacy") {
                Text("TapFS uses no network, accounts or analytics. Its library stays on this phone.")
            }
            LabeledContent(String(localized: "Version"), value: settings.version)
        }
        .navigationTitle("Settings")
        .toolbar { ToolbarItem(placement: .confirmationAction) { DoneButton() } }
        .fileImporter(isPresented: $isPicking, allowedContentTypes: [.data], allowsMultipleSelection: false) {
            picked in
            Task { await settings.app.restoreBackup(picked) }
        }
        .onChange(of: settings.hasFastWrites) { Task { await settings.save() } }
    }
}
