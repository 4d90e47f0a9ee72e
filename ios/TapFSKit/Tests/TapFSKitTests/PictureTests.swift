import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

final class PictureTests: XCTestCase {
    private static let photo = "../ios/App/Assets.xcassets/AppIcon.appiconset/AppIcon.png"

    @MainActor
    func testTheFittedPictureIsShownAndStoredOnlyOnceAccepted() async throws {
        let phone = await Phone()
        await phone.app.taps.readPracticeTag()
        let photo = try phone.file("cat.png", Phone.fixture(Self.photo))
        try await phone.browser.add(.success([photo, photo]))
        try await phone.sheet(FitModel.self).close()
        XCTAssertFalse(try phone.drive.hasStagedEdits)

        let offer: FitModel = try phone.sheet()
        XCTAssertEqual(offer.picture.prefix(2), Data([0xFF, 0xD8]))
        assertContains(offer.explanation, "This version is \(offer.picture.count) bytes")
        await offer.accept()
        XCTAssertNil(phone.app.presenter.sheet)
        try await phone.drive.write()
        XCTAssertEqual(phone.prompt?.title, "Written and verified")
        try await phone.open("cat.jpg")
        XCTAssertEqual(try phone.top(FileModel.self).picture, offer.picture)
    }

    @MainActor
    func testAHEICPhotoIsConvertedByTheSystemAndThenFitted() async throws {
        let heic = Data("\0\0\0\u{18}ftypheic\0\0\0\0mif1heic".utf8) + Data(count: 4000)
        let decodable = try Phone.fixture(Self.photo)
        let phone = await Phone(jpeg: { $0 == heic ? decodable : nil })
        await phone.app.taps.readPracticeTag()
        try await phone.browser.addPhoto { heic }
        let offer: FitModel = try phone.sheet()
        assertContains(offer.explanation, "The picture is \(Wording.size(UInt64(heic.count)))")
        await offer.accept()
        XCTAssertEqual(try phone.names, ["Notes", "Photo.jpg", "Read me.txt"])
        XCTAssertEqual(try phone.drive.summary.capacity?.isOverfull, false)
    }

    @MainActor
    func testAConvertedPictureThatFitsIsStillShownFirst() async throws {
        let decodable = try Phone.fixture(Self.photo)
        let phone = await Phone(jpeg: { _ in decodable })
        try await phone.newImage("nicefs")
        try await phone.browser.add(.success([phone.file("scan.tiff", Data(count: 2_000_000))]))
        XCTAssertEqual(try phone.names, [])
        let offer: FitModel = try phone.sheet()
        await offer.accept()
        XCTAssertEqual(try phone.entry("scan.jpg").size, UInt64(offer.picture.count))
    }

    /// The picker lists a Live Photo's bundle, ".pvt", as its first type (element-hq/element-x-ios#857).
    @MainActor
    func testAPhotoIsNamedByItsContent() async throws {
        let phone = await Phone()
        try await phone.newImage("hefs")
        let heic = Data("\0\0\0\u{18}ftypheic\0\0\0\0mif1heic".utf8)
        for still in [heic, Data([0xFF, 0xD8, 0xFF, 0xE0]), try Phone.fixture(Self.photo)] {
            try await phone.browser.addPhoto { still }
        }
        XCTAssertEqual(try phone.names, ["Photo.heic", "Photo.jpg", "Photo.png"])
    }
}
