import Foundation
import TapFSCore

extension ImageFormat {
    /// What the format is good for. One that this list does not know is still offered.
    public var hint: String {
        switch name {
        case "nefs": String(localized: "For NFC tags: a few small files")
        case "nicefs": String(localized: "For OpenComputers disks: short names, files under 1 MB")
        case "ewfs": String(localized: "For embedded web servers: names are stored as hashes")
        case "hefs": String(localized: "General purpose: large files and folders")
        case "sfs": String(localized: "Encrypted with a password")
        default: ""
        }
    }
}

extension ExportOption {
    public var wording: (title: String, hint: String) {
        switch form {
        case .diskImage: (format?.title ?? "", format?.hint ?? "")
        case .zip: (String(localized: "ZIP"), String(localized: "Opens on any computer"))
        case .hexText:
            (
                String(localized: "NDEF as Hex Text"),
                String(localized: "The tag’s bytes, to paste into other tools")
            )
        case .flipper:
            (
                String(localized: "Flipper Zero File"),
                String(localized: "A tag that a Flipper can write or emulate")
            )
        }
    }
}

extension ListOrder {
    public static let all: [Self] = [.name, .size, .date]

    public var title: String {
        switch self {
        case .name: String(localized: "Name")
        case .size: String(localized: "Size")
        case .date: String(localized: "Date")
        }
    }
}
