import SwiftUI
import TapFSCore
import TapFSKit

struct FileView: View {
    @Bindable var file: FileModel

    var body: some View {
        content
            .navigationTitle(file.entry.name)
            .navigationBarTitleDisplayMode(.inline)
            .toolbar {
                ToolbarItemGroup(placement: .primaryAction) {
                    if file.preview.editable {
                        ActionButton("Edit", systemImage: "square.and.pencil") { await file.edit() }
                    }
                    Menu {
                        FileActions(drive: file.drive, entry: file.entry)
                        Toggle("Show as Hex", isOn: $file.showsHex)
                    } label: {
                        Label("More", systemImage: "ellipsis.circle")
                    }
                }
            }
    }

    @ViewBuilder
    private var content: some View {
        if !file.showsHex, let parts = file.textParts {
            scrolling {
                if file.needsQuickLook {
                    ActionButton("Quick Look", systemImage: "eye") { await file.drive.quickLook(file.entry) }
                        .padding()
                }
                if let blocks = file.markdown {
                    ForEach(blocks.indices, id: \.self) {
                        MarkdownView(app: file.drive.app, block: blocks[$0])
                    }
                } else {
                    ForEach(parts.indices, id: \.self) { Text(parts[$0]).textSelection(.enabled) }
                }
                if file.preview.cut {
                    Warning(
                        text: String(localized: "This is only the start. Quick Look shows the whole file."))
                }
            }
        } else if !file.showsHex, let data = file.picture, let image = UIImage(data: data) {
            zoomable(image).accessibilityLabel(file.entry.name)
        } else {
            scrolling {
                ForEach(Array(file.hexLines.enumerated()), id: \.offset) { line in
                    Text(line.element).font(Font.footnote.monospaced()).lineLimit(1).minimumScaleFactor(0.3)
                }
                if file.hasMoreHex {
                    ActionButton("Show More", systemImage: "chevron.down") { await file.loadMoreHex() }
                        .padding()
                }
            }
        }
    }

    private func zoomable(_ image: UIImage) -> some View {
        let scale = file.zoom.scale
        return ScrollView([.horizontal, .vertical]) {
            Picture(image: image).containerRelativeFrame([.horizontal, .vertical]) { length, _ in
                length * CGFloat(scale)
            }
        }
        .simultaneousGesture(
            MagnifyGesture().onChanged { file.zoom.pinch(by: Double($0.magnification)) }.onEnded { _ in
                file.zoom.endPinch()
            })
    }

    private func scrolling<Lines: View>(@ViewBuilder _ lines: () -> Lines) -> some View {
        ScrollView { LazyVStack(alignment: .leading, spacing: 0, content: lines).padding() }
    }
}
