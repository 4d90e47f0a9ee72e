import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

/// What goes through a tag's own commands.
final class CommandTests: TagTestCase {
    @MainActor
    func testAChipIsNamedAndItsMemoryIsExportedAsADump() async throws {
        for (chip, title) in [
            ("ntag203", "NTAG203"), ("desfire2k", "MIFARE DESFire 2k"), ("st25dv64k", "ST25DV64K"),
        ] {
            let (card, phone) = (try Card(chip), await Phone())
            _ = try await self.phone(editing: card)
            field.hold(card)
            await phone.app.taps.inspect()
            let survey: SurveyModel = try phone.sheet()
            XCTAssertEqual(survey.facts.first?.value, title)
            XCTAssertEqual(phone.app.tags, [])
            await survey.export()
            await phone.app.importFiles([try phone.takeShared()])
            XCTAssertEqual(try phone.names, ["old.txt"])
        }
    }

    @MainActor
    func testTheFilesOfAMalformedTagGoToItsHistory() async throws {
        let card = try Card()
        try await write(phone(editing: card), holding: card)
        let dump = card.chip.dump()
        let at = try XCTUnwrap(dump.range(of: Data("\u{3}new".utf8))).lowerBound
        var page = Array(dump[at / 4 * 4..<at / 4 * 4 + 4])
        page[at % 4] = 0xFF
        _ = try card.chip.exchange(command: Data([0xA2, UInt8(at / 4)] + page))

        let phone = await phone(reading: card)
        XCTAssertEqual(field.endings.last, "✓ This tag is empty or unreadable")
        try await phone.drive.showHistory()
        XCTAssertTrue(try phone.top(HistoryModel.self).versions.contains { $0.files.contains("old.txt") })
    }

    @MainActor
    func testATagWithAPasswordIsNotSaidToHaveMoved() async throws {
        for chip in ["ntag216", "st25ta64k", "slix2"] {
            let card = try Card(chip)
            let phone = try await phone(editing: card)
            try card.chip.protect(readingToo: false)
            try await write(phone, holding: card, card)
            XCTAssertEqual(phone.prompt?.title, "This tag is protected")
            XCTAssertEqual(phone.app.unfinishedWrites, [])
        }
    }

    @MainActor
    func testATagIsFormattedOnlyWhenAskedAndThenOpened() async throws {
        let stackError = try Card("slix2", formatted: false)
        stackError.statusError = .ndefReaderSessionErrorTagUpdateFailure
        for card in [
            try Card("ntag215", formatted: false), try Card("st25dv64k", formatted: false), stackError,
        ] {
            let phone = await phone(reading: card)
            XCTAssertEqual(field.endings.last, "✗ This tag is not formatted")
            XCTAssertEqual(card.chip.pageWrites(), 0)
            field.hold(card, card)
            try await phone.choose("Format Tag")
            XCTAssertEqual(try card.chip.status().state, .writable)
            XCTAssertEqual(try phone.names, [])
        }
        let phone = await phone(reading: try Card("ntag424", formatted: false))
        field.hold(try Card("ntag424", formatted: false))
        try await phone.choose("Format Tag")
        assertContains(phone.prompt?.message, "cannot format this chip")
    }

    @MainActor
    func testAHalfWrittenFirstPageIsMendedInTheSameScan() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        card.tears = [0]
        card.chip.erasePageOnTear()
        try await write(phone, holding: card, card)
        XCTAssertEqual(field.endings.last, "✓ Written and verified")
        assertSame(try await files(on: card), ["new.txt", "old.txt"])
    }

    @MainActor
    func testAWriteTooLongForOneScanGoesOnInTheNext() async throws {
        let (card, text) = (try Card("st25dv64k"), String(repeating: "x", count: 8100))
        let phone = await phone(reading: card)
        try await phone.writeNote("long", text)
        field.isOutOfTime = true
        try await write(phone, holding: card, card)
        assertContains(phone.prompt?.message, "20 seconds")
        XCTAssertEqual(card.writes, 0)
        try await phone.choose("Write Anyway")
        XCTAssertEqual(
            field.endings.suffix(2), ["✗ Not finished yet. Keep holding the tag.", "✓ Written and verified"])
        assertSame(try await self.phone(reading: card).text(of: "long.txt"), text)
    }

    @MainActor
    func testFastWritesAreOffAtFirstAndThenSendOnlyWhatChanged() async throws {
        for chip in ["ntag213", "desfire2k", "slix2"] {
            let card = try Card(chip)
            let phone = try await phone(editing: card)
            await phone.app.showSettings()
            let settings: SettingsModel = try phone.sheet()
            XCTAssertEqual([settings.version.isEmpty, settings.hasFastWrites], [false, false])
            settings.hasFastWrites = true
            await settings.save()
            try await write(phone, holding: card)
            XCTAssertEqual(card.writes, 1, "only the first went through writeNDEF")
            XCTAssertTrue((3...16).contains(card.chip.pageWrites()))
            assertSame(try await files(on: card), ["new.txt", "old.txt"])
        }
    }
}
