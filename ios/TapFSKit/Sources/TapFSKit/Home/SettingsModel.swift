import Observation
import TapFSCore

@MainActor @Observable
public final class SettingsModel: UniqueModel {
    public var hasFastWrites: Bool
    public let version = coreVersion()
    public unowned let app: AppModel

    init(app: AppModel, hasFastWrites: Bool) {
        self.app = app
        self.hasFastWrites = hasFastWrites
    }

    public func save() async {
        await app.attempt { try await self.app.library.setFastWrites(on: self.hasFastWrites) }
    }
}

extension AppModel {
    public func showSettings() async {
        await attempt {
            let settings = SettingsModel(app: self, hasFastWrites: try await self.library.hasFastWrites())
            await self.presenter.show(.settings(settings))
        }
    }
}
