import Foundation
import TapFSCore

extension TapAction {
    var holdPrompt: String {
        switch self {
        case .read: String(localized: "Hold the tag to the top of the phone.")
        case .write, .format:
            String(localized: "Hold the tag to the top of the phone until you see the tick.")
        case .lock: String(localized: "Hold the tag to the top of the phone to lock it for good.")
        }
    }
}

extension TapStage {
    var progressText: String {
        switch self {
        case .reading: String(localized: "Reading. Keep holding.")
        case .saving: String(localized: "Saving a backup. Keep holding.")
        case .writing: String(localized: "Writing. Keep holding.")
        case .verifying: String(localized: "Verifying. Keep holding.")
        }
    }
}

extension TapOutcome {
    /// Short enough for the system's scan sheet.
    var headline: String {
        switch self {
        case .read: String(localized: "Tag read")
        case .blank: String(localized: "This tag is blank")
        case .emptyOrUnreadable: String(localized: "This tag is empty or unreadable")
        case .unfinished: String(localized: "This tag has an unfinished write")
        case .written: String(localized: "Written and verified")
        case .unchanged: String(localized: "The tag already holds this")
        case .formatted: String(localized: "Tag formatted")
        case .locked: String(localized: "Locked for good")
        case .unformatted, .cannotFormat: String(localized: "This tag is not formatted")
        case .readOnly: String(localized: "This tag is read-only")
        case .tooSmall: String(localized: "This tag is too small")
        case .otherTag: String(localized: "This is another tag")
        case .changedMeanwhile: String(localized: "The tag has changed")
        case .lost: String(localized: "The tag moved away")
        case .timedOut: String(localized: "The tag stopped answering")
        case .notVerified: String(localized: "Written, but not verified")
        case .failed: String(localized: "The tag reported an error")
        }
    }

    /// What to do about a failure.
    var advice: String {
        switch self {
        case .read, .blank, .emptyOrUnreadable, .written, .unchanged, .formatted, .locked: ""
        case .unfinished, .notVerified: Wording.unfinishedAdvice
        case .unformatted, .cannotFormat:
            String(
                localized:
                    "An iPhone cannot format a tag. Format it once with TapFS on an Android phone, or use a tag sold as NDEF formatted. MIFARE Classic tags do not work with an iPhone."
            )
        case .readOnly:
            String(localized: "It is locked, so nothing was written. The files can go to another tag.")
        case .tooSmall(let needed, let capacity):
            String(
                localized:
                    "This needs \(Wording.size(needed)), and the tag holds \(Wording.size(capacity)). Remove a file or use a larger tag."
            )
        case .otherTag: String(localized: "It was not changed. Hold the tag that you opened.")
        case .changedMeanwhile:
            String(
                localized:
                    "Something else wrote to it since this phone read it, or it is a clone of the tag that you meant, so it was not changed. What it holds now is in its history."
            )
        case .lost, .timedOut: String(localized: "Hold it still against the top of the phone, and try again.")
        case .failed(let detail):
            String(localized: "\(detail)\nHold it still and try again, or use another tag.")
        }
    }
}

extension SessionEnd {
    /// What happened and what to do, or nil for the user's own cancelling.
    var explanation: (title: String, advice: String)? {
        switch self {
        case .cancelled: nil
        case .timedOut: (String(localized: "No tag was found in time"), TapOutcome.lost.advice)
        case .busy: (String(localized: "NFC is busy"), String(localized: "Wait a moment, and try again."))
        case .unavailable:
            (
                String(localized: "This device cannot read NFC tags"),
                String(localized: "Images and the practice tag still work.")
            )
        case .radioOff:
            (String(localized: "NFC is off"), String(localized: "Turn it on in Settings, and try again."))
        case .failed(let detail): (String(localized: "The scan stopped"), detail)
        }
    }
}
