import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

final class ViewingTests: XCTestCase {
    /// A GIF of one pixel.
    private let picture = Data(base64Encoded: "R0lGODlhAQABAIAAAAAAAP///ywAAAAAAQABAAACAUwAOw==") ?? Data()

    @MainActor
    private func vault(_ files: [String: Data], errand: Duration = .seconds(300)) async throws -> Phone {
        let phone = await Phone(adjusting: { $0.errand = errand })
        try await phone.newImage("sfs", password: "open")
        try await phone.browser.add(.success(files.map { try phone.file($0, $1) }))
        return phone
    }

    @MainActor
    func testFilesAreSortedAndShownEachInItsWay() async throws {
        let phone = try await vault([
            "a.md": Data("# [T](tel:1)".utf8), "b.gif": picture, "c.pdf": Data("%PDF-1.4 words".utf8) + [0],
        ])
        await phone.app.sort(by: .size)
        XCTAssertEqual(try phone.names, ["b.gif", "c.pdf", "a.md"])
        assertSame(
            try await phone.browser.thumbnail(of: phone.entry("b.gif"))?.prefix(2), Data([0xFF, 0xD8]))

        try await phone.open("c.pdf")
        XCTAssertEqual(phone.app.presenter.quickLook?.lastPathComponent, "c.pdf")
        try await phone.open("a.md")
        let file: FileModel = try phone.top()
        XCTAssertEqual(file.markdown?.map(\.heading), [1])
        await phone.app.show(try XCTUnwrap(file.markdown?.first?.spans.first?.link))
        XCTAssertEqual([phone.prompt?.message] + phone.opened.links, ["tel:1"])
        try await phone.choose("Open the Link")
        XCTAssertEqual(phone.opened.links, ["tel:1"])

        await file.drive.showDetails()
        let details: DetailsModel = try phone.top()
        XCTAssertEqual(
            [details.lines, details.rawLines].map { $0.contains { $0.title == "Sector size" } },
            [false, true])
        XCTAssertFalse(file.drive.exportOptions.contains { $0.wording.hint.isEmpty })
    }

    func testAPinchGoesOnFromTheLastOneAndStaysInBounds() {
        var zoom = Zoom()
        let scales = [2, 3, 5, 0.01].map {
            zoom.pinch(by: $0)
            zoom.endPinch()
            return zoom.scale
        }
        XCTAssertEqual(scales, [2, 6, 8, 1])
    }

    @MainActor
    func testARefusedNameIsKeptAndAllDeletedFilesAreWiped() async throws {
        let phone = try await vault(["a": Data(), "b": Data()])
        try await phone.browser.rename(phone.entry("a"))
        try await phone.choose("Save", typing: "b")
        XCTAssertEqual(phone.prompt?.input?.text, "b")
        try await phone.choose("Save", typing: "c")
        try await phone.browser.delete(["b", "c"].map(phone.entry))
        try await phone.drive.showDeleted()
        let deleted: DeletedModel = try phone.top()
        await deleted.deleteForGood(deleted.entries)
        XCTAssertEqual(phone.prompt?.title, "Delete 2 items for good?")
        try await phone.choose("Delete for Good")
        XCTAssertEqual(deleted.entries, [])
    }

    @MainActor
    func testAShareOutlastsLeavingTheAppButNotForEver() async throws {
        for (errand, staysOpen) in [(Duration.seconds(300), true), (.zero, false)] {
            let phone = try await vault(["a": Data([1])], errand: errand)
            try await phone.drive.share([phone.entry("a")])
            let copy = try phone.sheet(ExportedFile.self).url
            await phone.app.enteredBackground()
            XCTAssertTrue(FileManager.default.fileExists(atPath: copy.path))
            phone.app.isActive = true
            XCTAssertEqual(phone.app.path.isEmpty, !staysOpen)
            await phone.app.becameActive()
            XCTAssertEqual(FileManager.default.fileExists(atPath: copy.path), staysOpen)
        }
    }
}
