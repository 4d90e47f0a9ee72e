import UIKit

/// A window over all others, so that the app switcher shows no menu or share sheet either.
@MainActor
final class PrivacyCover {
    static let shared = PrivacyCover()

    private var window: UIWindow?

    func show(_ isCovered: Bool) {
        window?.isHidden = true
        window = nil
        let scenes = UIApplication.shared.connectedScenes.compactMap { $0 as? UIWindowScene }
        guard isCovered, let scene = scenes.first else { return }
        let cover = UIWindow(windowScene: scene)
        cover.windowLevel = UIWindow.Level(rawValue: UIWindow.Level.alert.rawValue + 1)
        cover.backgroundColor = .systemBackground
        cover.isHidden = false
        window = cover
    }
}
