import Foundation
import TapFSCore

/// A smaller version of a picture that did not fit. Nothing is stored until the user accepts it.
@MainActor
public final class FitModel: UniqueModel {
    private let drive: DriveModel
    private let offer: FittedPicture
    private let answer: @MainActor (DeliveryAnswer) async -> Void

    init(drive: DriveModel, offer: FittedPicture, answer: @escaping @MainActor (DeliveryAnswer) async -> Void)
    {
        self.drive = drive
        self.offer = offer
        self.answer = answer
    }

    public var picture: Data { offer.data }

    public var explanation: String {
        let (original, fitted) = (Wording.size(offer.originalBytes), Wording.size(UInt64(offer.data.count)))
        return String(localized: "The picture is \(original), which does not fit. This version is \(fitted).")
    }

    public func accept() async { await end(.go) }

    public func close() async { await end(.skip) }

    private func end(_ chosen: DeliveryAnswer) async {
        drive.presenter.sheet = nil
        await answer(chosen)
    }
}
