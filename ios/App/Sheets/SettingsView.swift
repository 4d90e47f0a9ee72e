import SwiftUI
import TapFSKit

struct SettingsView: View {
    @Bindable var settings: SettingsModel

    var body: some View {
        List {
            Section {
                Toggle("Fast Writes", isOn: $settings.hasFastWrites)
            } footer: {
                Text("Sends only the parts of a tag that change. This has not been tried on real tags yet.")
            }
            Section("Privacy") {
                Text("TapFS uses no network, accounts or analytics. Its library stays on this phone.")
            }
            LabeledContent(String(localized: "Version"), value: settings.version)
        }
        .navigationTitle("Settings")
        .toolbar { ToolbarItem(placement: .confirmationAction) { DoneButton() } }
        .onChange(of: settings.hasFastWrites) { Task { await settings.save() } }
    }
}
