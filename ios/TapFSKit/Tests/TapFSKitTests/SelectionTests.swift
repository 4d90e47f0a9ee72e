import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

final class SelectionTests: XCTestCase {
    @MainActor
    private func image(_ format: String = "hefs", password: String? = nil, notes: [String]) async throws
        -> Phone
    {
        let phone = await Phone()
        try await phone.newImage(format, password: password)
        for name in notes { try await phone.writeNote(name, "text") }
        return phone
    }

    @MainActor
    func testSeveralEntriesMoveTogetherAndOneUndoBringsThemBack() async throws {
        let phone = try await image(notes: ["a", "b", "c"])
        for name in ["From", "To"] { try await phone.newFolder(name) }
        let browser = try phone.browser
        browser.select([try phone.entry("a.txt")])
        for name in ["From", "b.txt", "c.txt", "b.txt"] { browser.toggle(try phone.entry(name)) }

        browser.carry(browser.selected, moving: true)
        XCTAssertFalse(browser.canTakeCarried)
        try await phone.open("From")
        XCTAssertFalse(try phone.browser.canTakeCarried)
        phone.goBack()
        try await phone.open("To")
        try await phone.browser.takeCarried()
        phone.goBack()
        XCTAssertFalse(browser.isSelecting)
        XCTAssertEqual(try phone.names, ["To", "b.txt"])
        await browser.drive.undo()
        XCTAssertEqual(try phone.names, ["From", "To", "a.txt", "b.txt", "c.txt"])
    }

    @MainActor
    func testWhatASearchHidesIsNotDeleted() async throws {
        let phone = try await image(notes: ["apple", "apricot", "pear"])
        let browser = try phone.browser
        browser.toggleAll()
        browser.query = "ap"
        await browser.search()
        await browser.delete(browser.selected)
        browser.query = ""
        await browser.search()
        XCTAssertEqual(try phone.names, ["pear.txt"])
        XCTAssertFalse(browser.isSelecting)
    }

    @MainActor
    func testAFolderAndAFileInItAreDeletedTogether() async throws {
        let phone = try await image(notes: [])
        let browser = try phone.browser
        try await browser.drive.core.writeFile(path: "old/old.txt", data: Data([1]))
        browser.query = "old"
        await browser.search()
        browser.toggleAll()
        XCTAssertEqual(browser.selected.count, 2)
        await browser.delete(browser.selected)
        XCTAssertNil(phone.prompt?.title)
        XCTAssertEqual(try phone.names, [])
    }

    @MainActor
    func testTwoSpellingsOfOneNameAreSelectedApart() async throws {
        let phone = await Phone()
        await phone.app.importFiles([Phone.fixtures.appendingPathComponent("archives/two-spellings.zip")])
        let browser = try phone.browser
        let keys = browser.entries.map(\.key)
        XCTAssertEqual(keys.count, 2)
        browser.select(Array(browser.entries.prefix(1)))
        await browser.delete(browser.selected)
        XCTAssertEqual(browser.entries.map(\.key), Array(keys.dropFirst()))
    }

    @MainActor
    func testDeletingSeveralForGoodAsksFirst() async throws {
        let phone = try await image("sfs", password: "open", notes: ["a", "b"])
        let browser = try phone.browser
        for count in [2, 0, 2] {
            browser.toggleAll()
            XCTAssertEqual(browser.selected.count, count)
        }
        await browser.deleteForGood(browser.selected)
        XCTAssertEqual(phone.prompt?.title, "Delete 2 items for good?")
        try await phone.choose("Delete for Good")
        XCTAssertEqual(try phone.names, [])
        assertSame(try await browser.drive.core.deleted(), [])
    }
}
