import SwiftUI
import TapFSKit
import UIKit

@main
struct TapFSApp: App {
    @State private var app = AppModel(device: .thisPhone)

    var body: some Scene {
        WindowGroup { RootView(app: app) }
    }
}

extension Device {
    fileprivate static var thisPhone: Device {
        var home = URL.applicationSupportDirectory.appendingPathComponent("Library")
        #if DEBUG
            // The UI test starts from an empty library.
            if let name = ProcessInfo.processInfo.environment["TAPFS_TEST_LIBRARY"] {
                home = URL.temporaryDirectory.appendingPathComponent(name)
            }
        #endif
        return Device(
            home: home, cache: URL.temporaryDirectory.appendingPathComponent("Copies"),
            temporary: URL.temporaryDirectory, inbox: URL.documentsDirectory.appendingPathComponent("Inbox"),
            jpeg: { UIImage(data: $0)?.jpegData(compressionQuality: 0.9) })
    }
}
