import SwiftUI
import TapFSKit
import UIKit

@main
struct TapFSApp: App {
    @State private var app = AppModel.shared

    var body: some Scene {
        WindowGroup { RootView(app: app) }
    }
}

extension AppModel {
    /// The intents reach the same model as the screens.
    static let shared = AppModel(device: .thisPhone)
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
        var device = Device(
            home: home, cache: URL.temporaryDirectory.appendingPathComponent("Copies"),
            temporary: URL.temporaryDirectory, inbox: URL.documentsDirectory.appendingPathComponent("Inbox"),
            jpeg: { UIImage(data: $0)?.jpegData(compressionQuality: 0.9) })
        device.open = { UIApplication.shared.open($0) }
        return device
    }
}
