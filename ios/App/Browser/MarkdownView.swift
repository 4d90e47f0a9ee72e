import SwiftUI
import TapFSCore
import TapFSKit

/// One block, with a button below it for each of its links.
struct MarkdownView: View {
    let app: AppModel
    let block: MarkdownBlock

    var body: some View {
        VStack(alignment: .leading, spacing: 4) {
            block.spans.map(styled).reduce(Text(verbatim: ""), +)
                .font(block.heading == 0 ? nil : block.heading == 1 ? .title2 : .headline)
                .foregroundStyle(block.isQuoted ? Color.secondary : Color.primary)
                .textSelection(.enabled)
            ForEach(Array(block.spans.enumerated()), id: \.offset) { span in
                if let link = span.element.link {
                    Button {
                        Task { await app.show(link) }
                    } label: {
                        Label(span.element.text, systemImage: "link").font(.footnote)
                    }
                }
            }
        }
        .padding(.leading, 12 * CGFloat(block.indent))
        .padding(.bottom, 8)
    }

    private func styled(_ span: MarkdownSpan) -> Text {
        Text(verbatim: span.text).bold(span.isBold).italic(span.isItalic).monospaced(span.isCode)
            .strikethrough(span.isStruck).underline(span.link != nil)
    }
}
