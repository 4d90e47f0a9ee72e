import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

/// Packed tags, and tags with a password.
final class PackingTests: TagTestCase {
    private func prose() throws -> String {
        String(decoding: try Phone.fixture("nefs/prose.txt"), as: UTF8.self)
    }

    @MainActor
    private func protect(_ phone: Phone) async throws {
        try await phone.drive.protect()
        try await phone.choose("Continue")
        try await phone.choose("Set Password", typing: "open sesame")
    }

    @MainActor
    func testANoteThatDoesNotFitIsPackedProtectedWrittenAndReadAfterARestart() async throws {
        let card = try Card()
        let phone = try await phone(editing: card)
        try await phone.browser.newNote()
        let note: NoteModel = try phone.sheet()
        (note.name, note.text) = ("Guests", try prose())
        await note.measureRoom()
        XCTAssertTrue(note.fitsOnlyPacked && note.capacity?.isOverfull == true)
        await note.pack()
        XCTAssertEqual(note.capacity?.isOverfull, false)
        await note.save()
        XCTAssertEqual(try phone.drive.summary.capacity, note.capacity)
        try await protect(phone)
        try await write(phone, holding: card)
        XCTAssertEqual(field.endings.last, "✓ Written and verified")
        assertContains(try phone.drive.unprotectedHistory, ": 1")
        try await phone.drive.deleteUnprotectedHistory()
        try await phone.choose("Delete")
        XCTAssertNil(try phone.drive.unprotectedHistory)

        try await phone.restart()
        XCTAssertEqual(phone.app.tags.map(\.title), ["Protected tag"])
        field.hold(card)
        await phone.app.taps.read()
        try await phone.choose("Unlock", typing: "guess")
        XCTAssertEqual(phone.prompt?.title, "Wrong password")
        try await phone.choose("Unlock", typing: "open sesame")
        try await phone.open("Guests.txt")
        assertContains(try phone.top(FileModel.self).textParts?.joined(), "enjoy your time here")

        await phone.app.enteredBackground()
        await phone.app.becameActive()
        await phone.app.open(phone.app.tags[0])
        XCTAssertEqual(phone.prompt?.title, "Password needed")
    }

    @MainActor
    func testPackingIsOfferedWhenANoteOrAFileIsRefused() async throws {
        let noting = await phone(reading: try Card())
        try await noting.writeNote("all", prose())
        try await noting.choose("Pack")
        XCTAssertEqual(try noting.names, ["all.txt"])
        XCTAssertNil(noting.app.presenter.sheet)

        let adding = await phone(reading: try Card())
        try await adding.browser.add(.success([adding.file("all.txt", Data(try prose().utf8))]))
        try await adding.choose("Pack")
        XCTAssertEqual(try adding.names, ["all.txt"])
    }

    @MainActor
    func testATreeThatIsTooLargeIsWrittenAsAPackedCopy() async throws {
        let (phone, card) = (await Phone(), try Card())
        try await phone.newImage("hefs")
        try await phone.writeNote("all", prose())
        try await phone.drive.writeToAnyTag()
        field.hold(card)
        try await phone.choose("Write a Tag")
        try await phone.choose("Write a Packed Copy, Which Fits")
        field.hold(card)
        try await phone.choose("Write a Tag")
        assertSame(try await files(on: card), ["all.txt"])
    }

    @MainActor
    func testALockedTagIsCopiedWithoutItsPasswordAndListsItsHistory() async throws {
        let (card, spare) = (try Card(), try Card("ntag215"))
        let phone = try await phone(editing: card)
        try await protect(phone)
        try await write(phone, holding: card)
        try await phone.restart()
        await phone.app.open(phone.app.tags[0])
        try await phone.choose("History")
        let history: HistoryModel = try phone.top()
        XCTAssertEqual(
            history.versions.map { history.subtitle(of: $0).contains("Encrypted") }, [true, false])

        await phone.app.open(phone.app.tags[0])
        try await phone.choose("Copy to Another Tag")
        field.hold(spare)
        try await phone.choose("Write a Tag")
        let other = await self.phone(reading: spare)
        try await other.choose("Unlock", typing: "open sesame")
        XCTAssertEqual(try other.names, ["new.txt", "old.txt"])
        try await other.drive.export(.flipper)
        XCTAssertNil(other.prompt, "a dump keeps the password")
        try await other.drive.export(.zip)
        XCTAssertEqual(other.prompt?.title, "Export without encryption?")
    }
}
