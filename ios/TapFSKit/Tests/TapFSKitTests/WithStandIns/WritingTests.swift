import CoreNFC
import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

/// Reading and writing real tags, through the Core NFC adapter.
final class WritingTests: TagTestCase {
    @MainActor
    func testANewTagOfEachTypeIsBlankAndTakesAWrite() async throws {
        for (chip, kind) in [("ntag213", "Type 2"), ("desfire2k", "Type 4"), ("slix2", "Type 5")] {
            let card = try Card(chip)
            let phone = await phone(reading: card)
            XCTAssertEqual(field.endings.last, "✓ This tag is blank", "error 403 means blank")
            assertContains(phone.app.tags.first?.subtitle, kind)
            try await phone.writeNote("a", "text")
            try await write(phone, holding: card)
            XCTAssertEqual(field.endings.last, "✓ Written and verified")
            XCTAssertEqual(phone.app.taps.successes, 2)
            assertSame(try await self.phone(reading: card).text(of: "a.txt"), "text")
        }
    }

    @MainActor
    func testATagWithARandomUIDIsStillRecognised() async throws {
        let card = try Card("desfire2k", randomUID: true)
        let phone = try await phone(editing: card)
        try await write(phone, holding: card)
        XCTAssertEqual(phone.app.tags.count, 1)
        assertSame(try await files(on: card), ["new.txt", "old.txt"])
    }

    @MainActor
    func testAnotherErrorOfTheStatusIsNotCalledUnformatted() async throws {
        let codes: [NFCReaderError.Code] = [
            .readerSessionInvalidationErrorSystemIsBusy, .readerErrorSecurityViolation,
            .readerTransceiveErrorPacketTooLong,
        ]
        for code in codes {
            let card = try Card()
            card.statusError = code
            let phone = await phone(reading: card)
            XCTAssertEqual(phone.choices, ["Try Again", "Cancel"], "\(code)")
            XCTAssertFalse(try XCTUnwrap(phone.prompt.map { $0.title + $0.message }).contains("format"))
        }
    }

    @MainActor
    func testATagThatStaysAndRefusesIsNotAskedForAgain() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        card.refusesChanges = true
        try await write(phone, holding: card, card)
        XCTAssertEqual(phone.prompt?.title, "The tag reported an error")
        XCTAssertEqual(field.events.count, 1)
    }

    @MainActor
    func testATagThatFailsToReadIsNotTakenForBlankAndOverwritten() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        card.readError = .ndefReaderSessionErrorTagUpdateFailure
        try await write(phone, holding: card)
        XCTAssertEqual(field.endings.last, "✓ Written and verified", "its own commands read it")
        try card.chip.write(records: [textRecord(Data("\u{2}enTheirs".utf8))])
        try await phone.writeNote("newer", "newer")
        try await write(phone, holding: card)
        XCTAssertEqual(phone.prompt?.title, "The tag has changed")
    }

    @MainActor
    func testATooSmallTagIsRefusedWithBothSizes() async throws {
        let phone = try await phone(editing: Card())
        let small = try Card("ultralight")
        try await phone.drive.writeToAnyTag()
        field.hold(small)
        try await phone.choose("Write a Tag")
        let needed = try XCTUnwrap(phone.drive.summary.capacity).used
        assertContains(phone.prompt?.message, "needs \(needed) bytes, and the tag holds 46 bytes")
        XCTAssertEqual(small.writes, 0)
    }

    @MainActor
    func testPayloadsAroundTheShortRecordLimitCrossTheAdapter() async throws {
        let card = try Card("desfire2k")
        let phone = await phone(reading: card)
        let sizes = [0, 254, 255, 256]
        for size in sizes { try await phone.writeNote("\(size)", String(repeating: "x", count: size)) }
        try await write(phone, holding: card)
        assertSame(try await self.phone(reading: card).browser.entries.map { Int($0.size) }, sizes)
    }

    @MainActor
    func testUTF16TextFromAnotherAppIsReadAndSurvivesAFileSystemAfterIt() async throws {
        let card = try Card()
        let foreign = textRecord(Data([0x82, 0x65, 0x6E, 0xFF, 0xFE, 0x48, 0, 0xE9, 0]))
        try card.chip.write(records: [foreign])
        let phone = await phone(reading: card)
        XCTAssertTrue(try phone.drive.holdsOnlyOtherRecords)
        XCTAssertEqual(try phone.drive.summary.otherRecords.map(\.text), ["Hé"])

        try await phone.drive.startFileSystem(keepingRecords: true)
        try await phone.choose("Save", typing: "é")
        try await write(phone, holding: card)
        guard case .records(let records) = try card.chip.read() else { return XCTFail("unreadable") }
        XCTAssertEqual(records.first, foreign)
        XCTAssertEqual(records[1].payload.suffix(6), Data("NEFSé".utf8), "ours is UTF-8")
    }

    @MainActor
    func testOtherRecordsCanBeReplaced() async throws {
        let card = try Card()
        try card.chip.write(records: [textRecord(Data("\u{2}enHello".utf8))])
        let phone = await phone(reading: card)
        XCTAssertEqual(try phone.drive.summary.otherRecords.map(\.text), ["Hello"])
        try await phone.drive.startFileSystem(keepingRecords: false)
        try await phone.choose("Save", typing: "Mine")
        XCTAssertEqual(try phone.drive.summary.otherRecords, [])
    }

    @MainActor
    func testACutOffReadBackIsNoSuccess() async throws {
        let card = try Card()
        let phone = await phone(reading: card)
        try await phone.writeNote("a", "text")
        card.leavesAfterWriting = true
        try await write(phone, holding: card)
        assertContains(phone.prompt?.message, "Tap it again to check it")
        XCTAssertEqual(phone.prompt?.title, "Written, but not verified")
        XCTAssertEqual(phone.app.taps.successes, 1, "only the first read")
        field.hold(card)
        await phone.app.taps.read()
        XCTAssertEqual(field.endings.last, "✓ Written and verified")
        XCTAssertEqual(phone.app.unfinishedWrites, [])
    }

    @MainActor
    func testATornWriteOutlivesTheAppAndIsFinishedOrRestored() async throws {
        for (choice, expected) in [("Finish", ["new.txt", "old.txt"]), ("Restore", ["old.txt"])] {
            let card = try Card()
            let phone = try await phone(editing: card)
            card.tears = [20]
            try await write(phone, holding: card)
            XCTAssertEqual(phone.app.taps.failures, 1)
            assertSame(try await files(on: card), [])

            try await phone.restart()
            XCTAssertEqual(phone.app.unfinishedWrites.count, 1)
            field.hold(card, card)
            await phone.app.taps.read()
            XCTAssertEqual(phone.prompt?.title, "This tag has an unfinished write")
            try await phone.choose(choice)
            XCTAssertEqual(phone.app.unfinishedWrites, [])
            assertSame(try await files(on: card), expected)
        }
    }

    @MainActor
    func testEitherSideOfATornWriteGoesToAnotherTagOrIsPutAside() async throws {
        let ways: [(@MainActor (AppModel, DriveItem) async -> Void, [String])] = [
            ({ await $0.taps.finishOnAnotherTag($1) }, ["new.txt", "old.txt"]),
            ({ await $0.taps.restoreOnAnotherTag($1) }, ["old.txt"]),
            ({ await $0.dismissUnfinishedWrite($1) }, []),
        ]
        for (way, expected) in ways {
            let (card, spare) = (try Card(), try Card("ntag215"))
            let phone = try await phone(editing: card)
            card.tears = [20]
            try await write(phone, holding: card)
            await way(phone.app, try XCTUnwrap(phone.app.unfinishedWrites.first))
            field.hold(spare)
            try await phone.choose(expected.isEmpty ? "Later" : "Write a Tag")
            XCTAssertEqual(phone.app.unfinishedWrites, [])
            assertSame(try await files(on: spare), expected)
        }
    }

    @MainActor
    func testAnotherTagIsLeftAloneAndTheRightOneIsThenWritten() async throws {
        let (card, other) = (try Card(), try Card())
        let phone = try await phone(editing: card)
        try await write(phone, holding: other, card)
        XCTAssertEqual(field.endings.last, "✗ This is another tag")
        XCTAssertEqual(phone.choices, ["Try Again", "Use Another Tag", "Cancel"])
        try await phone.choose("Try Again")
        XCTAssertEqual(other.writes, 0)
        assertSame(try await files(on: card), ["new.txt", "old.txt"])
    }

    @MainActor
    func testATagChangedMeanwhileIsWrittenOnlyOnRequest() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        try card.chip.write(records: [textRecord(Data("\u{2}enTheirs".utf8))])
        try await write(phone, holding: card, card)
        XCTAssertEqual(phone.prompt?.title, "The tag has changed")
        XCTAssertEqual(card.writes, 1)
        try await phone.choose("Write Anyway")
        assertSame(try await files(on: card), ["new.txt", "old.txt"])
    }

    @MainActor
    func testEditsForAReadOnlyTagCanGoToAnother() async throws {
        let (card, spare) = (try Card(), try Card())
        let phone = try await phone(editing: card)
        try card.chip.lock()
        try await write(phone, holding: card, spare)
        XCTAssertEqual(phone.prompt?.title, "This tag is read-only")
        try await phone.choose("Use Another Tag")
        try await phone.choose("Write a Tag")
        assertSame(try await files(on: spare), ["new.txt", "old.txt"])
    }
}
