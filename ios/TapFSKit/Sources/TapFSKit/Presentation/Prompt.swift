import Foundation
import Observation

typealias Action = @MainActor () async -> Void

/// One button of a prompt.
public struct Choice: Identifiable {
    public enum Role {
        case normal, destructive, cancel
    }

    public let title: String
    public let role: Role
    let action: Action

    public var id: String { title }

    init(_ title: String, role: Role = .normal, action: @escaping Action) {
        self.title = title
        self.role = role
        self.action = action
    }

    static var cancel: Choice { Choice(String(localized: "Cancel"), role: .cancel) {} }
    static var ok: Choice { Choice(String(localized: "OK"), role: .cancel) {} }
}

/// What the user types into a prompt.
@MainActor @Observable
public final class TypedText {
    public enum Kind {
        case name, password, newPassword
    }

    public let kind: Kind
    public var text: String
    /// The second copy of a new password.
    public var repeated = ""
    public internal(set) var isShown = false

    init(_ kind: Kind, text: String = "") {
        self.kind = kind
        self.text = text
    }
}

/// An alert.
public struct Prompt {
    public let title: String
    public let message: String
    public let choices: [Choice]
    public let input: TypedText?
}
