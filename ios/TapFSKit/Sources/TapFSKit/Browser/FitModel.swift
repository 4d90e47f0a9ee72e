import Foundation
import TapFSCore

/// A smaller version of a picture that did not fit. Nothing is stored until the user accepts it.
@MainActor
public final class FitModel: UniqueModel {
    private let drive: DriveModel
    private let offer: FittedPicture
    /// Adds the files that wait behind this one.
    private let next: Action

    init(drive: DriveModel, offer: FittedPicture, next: @escaping Action) {
        self.drive = drive
        self.offer = offer
        self.next = next
    }

    public var picture: Data { offer.data }

    public var explanation: String {
        let (original, fitted) = (Wording.size(offer.originalBytes), Wording.size(UInt64(offer.data.count)))
        return String(localized: "The picture is \(original), which does not fit. This version is \(fitted).")
    }

    public func accept() async {
        await drive.app.attempt(unlocking: drive.core) {
            try await self.drive.core.writeFile(path: self.offer.path, data: self.offer.data)
            await self.drive.app.reload()
            await self.close()
        }
    }

    public func close() async {
        drive.presenter.sheet = nil
        await next()
    }
}
