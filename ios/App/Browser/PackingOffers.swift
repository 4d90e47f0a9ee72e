import SwiftUI
import TapFSCore
import TapFSKit

/// The offers that go with packing and with a tag's password.
struct PackingOffers: View {
    let drive: DriveModel

    var body: some View {
        if drive.packing.fitsOnlyPacked {
            Section("This Fits If It Is Packed") {
                Text(DriveModel.packingAdvice)
                ActionButton("Pack Files", systemImage: "archivebox") { await drive.setPacked(true) }
            }
        }
        if drive.packing.lostItsMark {
            Section {
                ActionButton("Show the Packed Files", systemImage: "archivebox") {
                    await drive.setPacked(true)
                }
            }
        }
        if let warning = drive.unprotectedHistory {
            Section {
                Warning(text: warning)
                ActionButton("Delete Unprotected History", systemImage: "trash", role: .destructive) {
                    await drive.deleteUnprotectedHistory()
                }
            }
        }
    }
}
