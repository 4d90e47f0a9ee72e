import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

final class TagToolTests: TagTestCase {
    @MainActor
    private func lock(_ phone: Phone, holding cards: Card...) async throws {
        try await phone.drive.lockForGood()
        let lock: LockModel = try phone.sheet()
        lock.isUnderstood = true
        field.events = cards.map { .tags([$0]) }
        await lock.lock()
    }

    @MainActor
    func testAnEraseOverwritesTheOldBytesOnlyWhenAsked() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        for (verb, leavesBytes) in [("Erase", true), ("Erase and Overwrite", false)] {
            try await phone.drive.erase()
            field.hold(card)
            try await phone.choose(verb)
            assertSame(try await files(on: card), [])
            XCTAssertEqual(card.chip.dump().range(of: Data("old.txt".utf8)) != nil, leavesBytes)
        }
    }

    @MainActor
    func testAnErasedTagIsRestoredFromItsHistory() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        try await phone.drive.erase()
        field.hold(card)
        try await phone.choose("Erase")
        assertSame(try await files(on: card), [])

        try await phone.drive.showHistory()
        let history: HistoryModel = try phone.top()
        await history.restore(try XCTUnwrap(history.versions.first { $0.files == ["old.txt"] }))
        field.hold(card)
        try await phone.choose("Restore to This Tag")
        assertSame(try await files(on: card), ["old.txt"])
        assertContains(history.versions.first.map(history.subtitle), "On the tag now")

        await history.clear()
        try await phone.choose("Clear")
        XCTAssertEqual(history.versions, [])
    }

    @MainActor
    func testLockingNeedsWrittenEditsAndAConfirmation() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        try await phone.drive.lockForGood()
        XCTAssertEqual(phone.prompt?.title, "Some edits are not on the tag")
        try await write(phone, holding: card)

        try await phone.drive.lockForGood()
        field.hold(card)
        try await phone.sheet(LockModel.self).lock()
        XCTAssertEqual(try card.chip.status().state, .writable, "it needs the tick")
        try await lock(phone, holding: card)
        XCTAssertEqual(try card.chip.status().state, .readOnly)
        XCTAssertFalse(try phone.drive.isEditable)
    }

    @MainActor
    func testALockThatIsRefusedSaysSoAndOneThatSlipsGetsASecondContact() async throws {
        let card = try Card()
        let phone = await phone(reading: card)
        card.refusesChanges = true
        try await lock(phone, holding: card)
        assertContains(phone.prompt?.message, "did not take the lock")
        XCTAssertFalse(try XCTUnwrap(phone.prompt?.message).contains("format"))

        (card.refusesChanges, card.leavesWhileLocking) = (false, true)
        try await lock(phone, holding: card, card)
        XCTAssertEqual(field.endings.last, "✓ Locked for good")
    }

    @MainActor
    func testATagThatChangedIsShownInsteadOfLocked() async throws {
        let card = try Card()
        let phone = await phone(reading: card)
        try card.chip.write(records: [textRecord(Data("\u{2}enTheirs".utf8))])
        try await lock(phone, holding: card)
        XCTAssertEqual(phone.choices, ["OK"])
        XCTAssertEqual(try card.chip.status().state, .writable)
        XCTAssertEqual(try phone.drive.summary.otherRecords.map(\.text), ["Theirs"])
    }

    @MainActor
    func testAnImagesTreeIsWrittenToATag() async throws {
        let (phone, card) = (await Phone(), try Card())
        field.hold(card)
        try await phone.newImage("nicefs")
        try await phone.writeNote("a", "text")
        try await phone.drive.writeToAnyTag()
        try await phone.choose("Write a Tag")
        assertSame(try await files(on: card), ["a.txt"])
    }

    @MainActor
    func testAForgottenTagLeavesHome() async throws {
        let phone = await phone(reading: try Card())
        phone.goBack()
        await phone.app.delete(phone.app.tags[0])
        try await phone.choose("Forget")
        XCTAssertEqual(phone.app.tags, [])
    }
}
