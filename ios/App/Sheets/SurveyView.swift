import SwiftUI
import TapFSCore
import TapFSKit

struct SurveyView: View {
    let survey: SurveyModel

    var body: some View {
        List {
            ForEach(survey.facts, id: \.title) {
                LabeledContent($0.title, value: $0.value).textSelection(.enabled)
            }
            if !survey.memoryLines.isEmpty {
                ActionButton("Export as a Dump", systemImage: "square.and.arrow.up") { await survey.export() }
                Section("Memory") {
                    ForEach(survey.memoryLines, id: \.self) {
                        Text($0).font(Font.footnote.monospaced()).lineLimit(1).minimumScaleFactor(0.3)
                    }
                }
            }
        }
        .navigationTitle("Inspect a Tag")
        .toolbar { ToolbarItem(placement: .confirmationAction) { DoneButton() } }
    }
}
