import SwiftUI
import TapFSKit

struct NoteView: View {
    @Bindable var note: NoteModel

    var body: some View {
        VStack {
            if note.isNew { TextField("Name", text: $note.name).font(.headline).autocorrectionDisabled() }
            TextEditor(text: $note.text).accessibilityLabel("Text")
            if let capacity = note.capacity { CapacityBar(capacity: capacity) }
            if note.fitsOnlyPacked {
                ActionButton("Pack to Fit", systemImage: "archivebox") { await note.pack() }
            }
        }
        .padding()
        .navigationTitle(note.title)
        .toolbar {
            ToolbarItem(placement: .cancellationAction) { Button("Cancel") { Task { await note.cancel() } } }
            ToolbarItem(placement: .confirmationAction) { Button("Save") { Task { await note.save() } } }
        }
        .interactiveDismissDisabled(note.hasChanges)
        .task(id: [note.name, note.text]) { await note.measureRoom() }
    }
}
