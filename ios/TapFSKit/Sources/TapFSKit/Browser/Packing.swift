import Foundation
import TapFSCore

/// Packing, and a tag's password.
extension DriveModel {
    /// An SFS image: its entries can have passwords, and a tag or a dump made from it has none.
    public var isVault: Bool { item.encrypted && !packing.encrypted }
    public var canProtect: Bool { packing.possible && !packing.encrypted }

    public static var packingAdvice: String {
        String(
            localized:
                "Packing compresses the files. TapFS shows them as before; other apps see one compressed file."
        )
    }

    public var unprotectedHistory: String? {
        guard packing.unprotectedVersions > 0 else { return nil }
        let count = packing.unprotectedVersions.formatted()
        return String(localized: "Versions without a password in this tag’s history: \(count)")
    }

    public func setPacked(_ packed: Bool) async {
        await change { try await self.core.setPacked(packed: packed) }
    }

    public func protect() async {
        guard isTag else { return await setPassword(of: "") }
        await presenter.ask(
            String(localized: "Protect with a password?"),
            String(
                localized:
                    "The files, their names and the tag’s name are encrypted when you next write it. Anyone can still erase the tag, or copy it and guess the password, so use several random words."
            ),
            [Choice(String(localized: "Continue")) { await self.setPassword(of: "") }, .cancel])
    }

    public func deleteUnprotectedHistory() async {
        await presenter.confirm(
            String(localized: "Delete the unprotected history?"),
            String(localized: "Every version without a password goes for good."),
            verb: String(localized: "Delete")
        ) {
            await self.change { try await self.app.library.clearUnprotectedHistory(tag: self.item.id) }
        }
    }

    /// Offers to pack and `retry`, if `error` is a lack of room that packing would make.
    func offersPacking(after error: any Error, retry: @escaping Action) async
        -> Bool
    {
        guard case TapfsError.Full(let needed, let available) = error,
            (try? await core.refusalFitsPacked()) == true
        else { return false }
        let pack = Choice(String(localized: "Pack")) {
            await self.setPacked(true)
            if self.packing.packed { await retry() }
        }
        await askToPack(needed, available, [pack, .cancel])
        return true
    }

    func askToPack(_ needed: UInt64, _ available: UInt64, _ choices: [Choice]) async {
        let lack = String(
            localized:
                "This needs \(Wording.size(needed)), and there is room for \(Wording.size(available)). It fits if the files are packed."
        )
        await presenter.ask(
            String(localized: "Not enough room"), lack + " " + Self.packingAdvice, choices)
    }

    /// What can be done to a tag whose password is not at hand.
    var choicesWithoutPassword: [Choice] {
        guard isTag else { return [] }
        let erase = Choice(String(localized: "Erase"), role: .destructive) { await self.erase() }
        let discard = Choice(String(localized: "Discard Edits"), role: .destructive) {
            await self.discardEdits()
        }
        return [
            Choice(String(localized: "Copy to Another Tag")) { await self.writeToAnyTag() },
            Choice(String(localized: "History")) {
                await self.app.push(.history(HistoryModel(drive: self)), onto: [])
            },
        ] + (hasStagedEdits ? [discard] : []) + (isWritableTag ? [erase] : [])
    }
}

extension AppModel {
    func packedCopyChoice(of source: String) -> Choice {
        Choice(String(localized: "Write a Packed Copy, Which Fits")) {
            await self.change {
                let copy = try await self.library.openDrive(id: source).savePackedCopy()
                await self.taps.writeToAnyTag(.fromImage(image: copy))
            }
        }
    }
}
