import SwiftUI
import TapFSKit

struct LockView: View {
    @Bindable var lock: LockModel
    @Environment(\.dismiss) private var dismiss

    var body: some View {
        List {
            Warning(text: String(localized: "Nobody will be able to change or erase “\(lock.name)” again."))
            Toggle("I understand that this cannot be undone", isOn: $lock.isUnderstood)
            ActionButton("Lock for Good", systemImage: "lock", role: .destructive) { await lock.lock() }
                .disabled(!lock.isUnderstood)
        }
        .navigationTitle("Lock for Good")
        .toolbar { ToolbarItem(placement: .cancellationAction) { Button("Cancel") { dismiss() } } }
    }
}
