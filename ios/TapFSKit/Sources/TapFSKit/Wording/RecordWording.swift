import Foundation
import TapFSCore

// How records, and the changes to a tag, read.

extension RecordEntry {
    public var subtitle: String { Wording.facts([kind.title, Wording.size(bytes)]) }
}

extension RecordType {
    public static let all: [RecordType] = [.link, .text, .wifi, .contact, .app, .data]

    public var title: String {
        switch self {
        case .link: String(localized: "Link")
        case .text: String(localized: "Text")
        case .wifi: String(localized: "Wi-Fi")
        case .contact: String(localized: "Contact")
        case .app: String(localized: "App")
        case .data: String(localized: "Data")
        }
    }

    public var symbol: String {
        switch self {
        case .link: "link"
        case .text: "textformat"
        case .wifi: "wifi"
        case .contact: "person"
        case .app: "app"
        case .data: "curlybraces"
        }
    }
}

extension FieldRole {
    public var title: String {
        switch self {
        case .address: String(localized: "Address")
        case .title: String(localized: "Title")
        case .text: String(localized: "Text")
        case .language: String(localized: "Language")
        case .network: String(localized: "Network")
        case .password: String(localized: "Password")
        case .security: String(localized: "Security")
        case .name: String(localized: "Name")
        case .organisation: String(localized: "Organisation")
        case .phone: String(localized: "Phone")
        case .email: String(localized: "Email")
        case .package: String(localized: "Android package")
        case .mediaType: String(localized: "Media type")
        }
    }
}

extension RecordWarning {
    var text: String {
        switch self {
        case .stopsNefsplorer:
            String(localized: "The NEFSplorer app cannot open a tag that has this record beside its files.")
        case .unencrypted:
            String(localized: "The password covers only the files. Anyone can read this record.")
        case .dropsDetails:
            String(localized: "This record holds more than is shown here. Saving keeps only these fields.")
        }
    }
}

extension TagPart {
    var title: String {
        switch self {
        case .file(let text), .record(let text): text
        case .label: String(localized: "the tag’s name")
        case .packing: String(localized: "packing")
        case .password: String(localized: "the password")
        }
    }
}

extension TagChange {
    public var line: String {
        switch kind {
        case .added: String(localized: "Added: \(part.title)")
        case .changed: String(localized: "Changed: \(part.title)")
        case .removed: String(localized: "Removed: \(part.title)")
        }
    }
}

extension RoomShare {
    public var line: DetailLine { DetailLine(title: part.title, value: Wording.size(bytes)) }
}
