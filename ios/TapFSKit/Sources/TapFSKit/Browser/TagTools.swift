import Foundation
import TapFSCore

/// The actions of a drive that end in a tap.
extension DriveModel {
    /// `pullAway` tears the write, and only the practice tag heeds it.
    public func write(pullAway: Bool = false) async {
        await app.taps.write(.staged(tag: item.id), to: item, pullAway: pullAway)
    }

    /// Copies a tag, or writes an image's tree.
    public func writeToAnyTag() async {
        await app.taps.writeToAnyTag(isTag ? .staged(tag: item.id) : .fromImage(image: item.id), from: core)
    }

    public func erase() async {
        await presenter.ask(
            String(localized: "Erase “\(item.title)”?"),
            String(
                localized:
                    "Everything on the tag goes. This phone keeps a copy in the tag’s history. The old bytes stay in the tag’s memory, where other tools can read them, unless you overwrite them."
            ),
            [
                erasing(String(localized: "Erase"), overwrites: false),
                erasing(String(localized: "Erase and Overwrite"), overwrites: true), .cancel,
            ])
    }

    private func erasing(_ verb: String, overwrites: Bool) -> Choice {
        Choice(verb, role: .destructive) {
            self.app.library.setEraseOverwrites(overwrites: overwrites)
            await self.app.taps.write(.erased, to: self.item)
        }
    }

    public func lockForGood() async {
        guard let tag = item.tag, lockObstacle(tag: tag, phone: .iphone) == nil else {
            return await presenter.tell(
                String(localized: "Some edits are not on the tag"),
                String(
                    localized: "Write or discard them, and settle an unfinished write, before you lock it."))
        }
        await presenter.show(.lock(LockModel(drive: self)))
    }
}
