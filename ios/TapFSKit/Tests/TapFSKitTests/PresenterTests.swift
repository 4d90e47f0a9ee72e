import Foundation
import XCTest

@testable import TapFSKit

/// SwiftUI drops what is presented at the wrong moment.
final class PresenterTests: XCTestCase {
    private let timing = Timing(dismissal: .milliseconds(200))

    @MainActor
    func testAnAlertIsTakenDownBeforeTheNextGoesUp() async {
        let presenter = Presenter(timing: timing)
        await presenter.tell("First", "")
        let start = ContinuousClock.now
        let second = Task { await presenter.tell("Second", "") }
        second.cancel()
        await second.value
        XCTAssertGreaterThanOrEqual(start.duration(to: .now), timing.dismissal)
        XCTAssertEqual(presenter.prompt?.title, "Second")
    }

    @MainActor
    func testQuickLookAndAnAlertNeverShowTogether() async {
        let presenter = Presenter(timing: timing)
        await presenter.tell("First", "")
        await presenter.preview(Phone.fixtures)
        XCTAssertNil(presenter.prompt)
        XCTAssertEqual(presenter.quickLook, Phone.fixtures)
        await presenter.tell("Second", "")
        XCTAssertNil(presenter.quickLook)
    }

    @MainActor
    func testALockDropsWhatWaitsForItsTurn() async {
        let presenter = Presenter(timing: timing)
        await presenter.tell("First", "")
        // This runs as soon as the next line has to wait.
        Task { presenter.dismissAll() }
        await presenter.preview(Phone.fixtures)
        XCTAssertNil(presenter.quickLook)
    }

    @MainActor
    func testAPhotoThatIsSlowToArriveKeepsTheScreenAwakeAndCanBeCancelled() async throws {
        let phone = await Phone()
        try await phone.newImage("hefs")
        let browser = try phone.browser
        let adding = Task {
            await browser.addPhoto {
                try? await Task.sleep(for: .seconds(20))
                return Data([1])
            }
        }
        try await eventually { phone.app.presenter.visibleJob != nil }
        XCTAssertTrue(phone.app.needsScreenAwake)
        phone.app.presenter.visibleJob?.cancel()
        await adding.value
        XCTAssertFalse(phone.app.needsScreenAwake)
        XCTAssertNil(phone.prompt)
        XCTAssertEqual(try phone.names, [])
    }
}
