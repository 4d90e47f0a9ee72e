import Observation
import TapFSCore

/// The tick that a permanent lock needs.
@MainActor @Observable
public final class LockModel: UniqueModel {
    public var isUnderstood = false
    private let drive: DriveModel

    init(drive: DriveModel) { self.drive = drive }

    public var name: String { drive.item.title }

    public func lock() async {
        guard isUnderstood else { return }
        drive.presenter.sheet = nil
        await drive.app.taps.start(.lock(tag: drive.item.id))
    }
}
