import SwiftUI
import TapFSKit

/// Stays at the foot while the user looks for a place. Without `folder`, none is shown yet.
struct CarryBar: View {
    let app: AppModel
    let folder: FolderModel?

    var body: some View {
        if let carried = app.carried {
            VStack(spacing: 8) {
                Text(carried.title).font(.headline).lineLimit(2)
                if folder == nil { Text("Tap a tag, or choose a tag or an image.").font(.footnote) }
                HStack {
                    Button("Cancel") { app.dropCarried() }
                    Spacer()
                    if let folder {
                        Button(carried.verb, role: nil) { Task { await folder.takeCarried() } }
                            .buttonStyle(.borderedProminent).disabled(!folder.canTakeCarried)
                    } else if carried.canBeImported {
                        Button("Import as an Image") { Task { await app.importCarried() } }
                    }
                }
            }
            .padding()
            .background(.bar)
        }
    }
}
