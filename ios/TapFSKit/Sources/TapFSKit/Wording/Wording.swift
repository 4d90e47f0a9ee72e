import Foundation
import TapFSCore

/// Sizes, dates, lists and errors in words.
public enum Wording {
    private static let longestList = 8

    public static var unfinishedAdvice: String {
        String(
            localized:
                "The write did not finish, so the tag may be empty. The old and the new files are safe on this phone."
        )
    }

    public static func size(_ bytes: UInt64) -> String {
        if !isSizeExact(bytes: bytes) { return Int64(clamping: bytes).formatted(.byteCount(style: .file)) }
        return bytes == 1 ? String(localized: "1 byte") : String(localized: "\(bytes.formatted()) bytes")
    }

    static func fraction(_ used: UInt64, of total: UInt64) -> String {
        let isExact = isSizeExact(bytes: max(used, total))
        return String(localized: "\(isExact ? used.formatted() : size(used)) of \(size(total))")
    }

    static func date(_ date: Date) -> String { date.formatted(date: .abbreviated, time: .shortened) }

    /// A line each, cut to what an alert can show.
    public static func list(_ lines: [String]) -> String {
        let more = lines.count - longestList
        let tail = more > 0 ? [String(localized: "and \(more.formatted()) more")] : []
        return (lines.prefix(longestList) + tail).joined(separator: "\n")
    }

    static func facts(_ facts: [String?]) -> String { facts.compactMap { $0 }.joined(separator: " · ") }

    /// What happened and what to do, or nil for the user's own cancelling.
    static func explanation(of error: any Error) -> (title: String, advice: String)? {
        if error is CancellationError || (error as? CocoaError)?.code == .userCancelled { return nil }
        guard let error = error as? TapfsError else {
            return (String(localized: "That did not work"), error.localizedDescription)
        }
        switch error {
        case .Cancelled: return nil
        case .Damaged(let detail): return (String(localized: "This is damaged"), detail)
        case .Unsupported(let detail): return (String(localized: "Not supported"), detail)
        case .WrongPassword: return (String(localized: "Wrong password"), String(localized: "Try again."))
        case .Locked:
            return (String(localized: "Locked"), String(localized: "Open it with its password first."))
        case .Full(let needed, let available):
            return (
                String(localized: "Not enough room"),
                String(
                    localized:
                        "This needs \(size(needed)), and there is room for \(size(available)). In an encrypted image, deleted files take room until you delete them for good."
                )
            )
        case .CannotHold(let obstacles): return (String(localized: "This cannot be stored"), list(obstacles))
        case .NotFound(let name):
            return (String(localized: "Not found"), String(localized: "There is no “\(name)”."))
        case .AlreadyExists(let name):
            return (String(localized: "“\(name)” already exists"), String(localized: "Choose another name."))
        case .ReadOnly(let detail): return (String(localized: "Read-only"), detail)
        case .Invalid(let detail), .Io(let detail): return (String(localized: "That did not work"), detail)
        }
    }
}
