import Foundation
import TapFSCore

#if os(Linux)
    @_exported import FoundationStandIn
#endif

/// What the models need from the phone that they run on.
public struct Device {
    /// The library's folder.
    let home: URL
    /// Where copies for other apps are made.
    let cache: URL
    /// Where iOS makes copies of its own, of a file that is being saved or shared.
    let temporary: URL
    /// Where iOS leaves its own copy of a file that another app hands over.
    let inbox: URL
    /// Turns a picture that only the system can decode, such as HEIC, into a JPEG.
    let jpeg: @Sendable (Data) -> Data?
    /// Hands a link to the app that is meant for it.
    public var open: @MainActor (URL) -> Void = { _ in }
    var timing = Timing()

    public init(home: URL, cache: URL, temporary: URL, inbox: URL, jpeg: @escaping @Sendable (Data) -> Data?)
    {
        self.home = home
        self.cache = cache
        self.temporary = temporary
        self.inbox = inbox
        self.jpeg = jpeg
    }

    /// Makes the folders, so that the files made in them cannot be read while the phone is locked.
    func prepareFolders() throws {
        for folder in [home, cache] {
            try FileManager.default.createDirectory(
                at: folder, withIntermediateDirectories: true,
                attributes: [.protectionKey: FileProtectionType.complete])
        }
        var values = URLResourceValues()
        values.isExcludedFromBackup = true
        var home = home
        try home.setResourceValues(values)
    }

    /// They may be plaintext, and iOS clears its folder only when it is short of room.
    func removeSystemCopies() {
        let names = (try? FileManager.default.contentsOfDirectory(atPath: temporary.path)) ?? []
        for file in names.map({ temporary.appendingPathComponent($0) })
        where ![home.path, cache.path].contains(file.path) {
            try? FileManager.default.removeItem(at: file)
        }
    }

    func removeIfInInbox(_ file: URL) {
        let folder = file.deletingLastPathComponent().resolvingSymlinksInPath()
        if folder.path == inbox.resolvingSymlinksInPath().path {
            try? FileManager.default.removeItem(at: file)
        }
    }
}

struct Timing {
    var errand = Duration.seconds(longestErrand())
    /// A session begun sooner than this after the last one may never start.
    var betweenSessions = Duration.seconds(3)
    var sessionStart = Duration.seconds(5)
    /// Time to read the sheet's advice and move the tag.
    var beforePolling = Duration.milliseconds(500)
    /// SwiftUI drops an alert or sheet that is presented while another is sliding away.
    var dismissal = Duration.milliseconds(600)
    /// Work that ends sooner than this shows no progress bar.
    var beforeProgress = Duration.milliseconds(250)
}
