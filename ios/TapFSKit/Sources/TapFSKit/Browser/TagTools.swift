import Foundation
import TapFSCore

/// The actions of a drive that end in a tap.
extension DriveModel {
    /// `pullAway` tears the write, and only the practice tag heeds it.
    public func write(pullAway: Bool = false) async {
        await afterMentioningEmptyFolders {
            await self.app.taps.write(.staged(tag: self.item.id), to: self.item, pullAway: pullAway)
        }
    }

    /// Copies a tag, or writes an image's tree.
    public func writeToAnyTag() async {
        let content: TagContent = isTag ? .staged(tag: item.id) : .fromImage(image: item.id)
        let write: Action = {
            await self.afterMentioningEmptyFolders {
                await self.app.taps.writeToAnyTag(content, from: self.core)
            }
        }
        guard isVault else { return await write() }
        await presenter.confirm(
            String(localized: "Write without encryption?"),
            String(localized: "Anyone who taps the tag can read its files."),
            verb: String(localized: "Continue"),
            then: write)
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
        guard !hasStagedEdits else {
            return await presenter.tell(
                String(localized: "Some edits are not on the tag"),
                String(localized: "Write or discard them before you lock it."))
        }
        await presenter.confirm(
            String(localized: "Lock “\(item.title)” for good?"),
            String(localized: "Nobody will be able to change or erase this tag again. It cannot be undone."),
            verb: String(localized: "Lock for Good")
        ) { await self.app.taps.lockForGood(self.item) }
    }

    private func afterMentioningEmptyFolders(_ write: @escaping Action) async {
        guard !summary.unstoredFolders.isEmpty else { return await write() }
        await presenter.ask(
            String(localized: "A tag cannot store empty folders"),
            String(
                localized:
                    "These are left out until they hold a file:\n\(Wording.list(summary.unstoredFolders))"),
            [Choice(String(localized: "Write Without Them"), action: write), .cancel])
    }
}
