import Foundation
import TapFSCore

/// What a tag has told about itself.
@MainActor
public final class SurveyModel: UniqueModel {
    private unowned let app: AppModel
    private let survey: TagSurvey

    init(app: AppModel, survey: TagSurvey) {
        self.app = app
        self.survey = survey
    }

    public var memoryLines: [String] { survey.memoryLines }

    public var facts: [DetailLine] {
        [
            (String(localized: "Chip"), survey.chip ?? String(localized: "Unknown")),
            (String(localized: "Tag"), survey.kind.title),
            (String(localized: "UID"), survey.uid),
            (String(localized: "Capacity"), Wording.size(survey.capacity)),
            (String(localized: "State"), state),
            (String(localized: "The chip’s own password"), protection),
        ].map { DetailLine(title: $0, value: $1) }
    }

    public func export() async {
        await app.attempt {
            await self.app.presenter.show(.share(try await self.app.library.exportDump(survey: self.survey)))
        }
    }

    private var state: String {
        switch survey.state {
        case .writable: String(localized: "Writable")
        case .readOnly: String(localized: "Locked for good")
        case .formatable, .unformatted: String(localized: "Not formatted")
        }
    }

    private var protection: String {
        switch survey.protection {
        case .open: String(localized: "None")
        case .writing: String(localized: "Needed to write")
        case .readingAndWriting: String(localized: "Needed to read and write")
        case .unknown: String(localized: "Unknown")
        }
    }
}
