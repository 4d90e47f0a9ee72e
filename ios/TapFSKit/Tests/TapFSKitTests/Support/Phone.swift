import Foundation
import TapFSCore
import XCTest

@testable import TapFSKit

/// The links that the app has handed to others.
final class Opened {
    var links: [String] = []
}

/// The app on an empty phone, with a user's gestures as methods.
@MainActor
final class Phone {
    nonisolated static let fixtures = URL(fileURLWithPath: #filePath + "/../../../../../../fixtures")
        .standardized

    let folder = FileManager.default.temporaryDirectory.appendingPathComponent(UUID().uuidString)
    let opened = Opened()
    private(set) var app: AppModel

    init(
        jpeg: @escaping @Sendable (Data) -> Data? = { _ in nil }, adjusting: (inout Timing) -> Void = { _ in }
    ) async {
        var device = Device(
            home: folder.appendingPathComponent("home"), cache: folder.appendingPathComponent("tmp/Copies"),
            temporary: folder.appendingPathComponent("tmp"),
            inbox: folder.appendingPathComponent("inbox"), jpeg: jpeg)
        device.timing = Timing(
            betweenSessions: .zero, sessionStart: .seconds(60), beforePolling: .zero, dismissal: .zero,
            beforeProgress: .zero)
        device.open = { [opened] in opened.links.append($0.absoluteString) }
        adjusting(&device.timing)
        app = AppModel(device: device)
        await app.becameActive()
    }

    deinit { try? FileManager.default.removeItem(at: folder) }

    /// Starts the app afresh, as after the end of its process.
    func restart() async throws {
        try await app.library.closeDrives()
        app = AppModel(device: app.device)
        await app.becameActive()
    }

    // MARK: What is on screen

    var prompt: Prompt? { app.presenter.prompt }
    var choices: [String] { prompt?.choices.map(\.title) ?? [] }

    var browser: FolderModel { get throws { try top() } }
    var drive: DriveModel { get throws { try browser.drive } }
    var names: [String] { get throws { try browser.entries.map(\.name) } }

    func top<Model>(_ type: Model.Type = Model.self) throws -> Model {
        try XCTUnwrap(app.path.last?.screen as? Model, "no \(type) on top; the alert says \(alertText)")
    }

    func sheet<Model>(_ type: Model.Type = Model.self) throws -> Model {
        let model = app.presenter.sheet.flatMap { Mirror(reflecting: $0).children.first?.value as? Model }
        return try XCTUnwrap(model, "no \(type) sheet; the alert says \(alertText)")
    }

    func entry(_ name: String) throws -> FileEntry {
        try XCTUnwrap(browser.entries.first { $0.name == name }, "no \(name); the alert says \(alertText)")
    }

    private var alertText: String { prompt.map { "\($0.title): \($0.message)" } ?? "nothing" }

    // MARK: Gestures

    func choose(_ title: String, typing text: String? = nil, again repeated: String? = nil) async throws {
        let choice = try XCTUnwrap(prompt?.choices.first { $0.title == title }, "no \(title) in \(alertText)")
        if let text {
            let input = try XCTUnwrap(prompt?.input)
            (input.text, input.repeated) = (text, repeated ?? text)
        }
        await app.presenter.choose(choice)
    }

    func goBack() { _ = app.path.popLast() }

    func open(_ name: String) async throws { try await browser.open(entry(name)) }

    func text(of name: String) async throws -> String? {
        try await open(name)
        let text = try top(FileModel.self).textParts?.joined(separator: "\n")
        goBack()
        return text
    }

    func writeNote(_ name: String, _ text: String) async throws {
        try await browser.newNote()
        let note: NoteModel = try sheet()
        (note.name, note.text) = (name, text)
        await note.save()
    }

    func newFolder(_ name: String) async throws {
        try await browser.newFolder()
        try await choose("Save", typing: name)
    }

    func newImage(_ format: String, password: String? = nil) async throws {
        await app.newImage(try self.format(format))
        try await choose("Save", typing: "New")
        if let password { try await choose("Set Password", typing: password) }
    }

    func format(_ name: String) throws -> ImageFormat { try XCTUnwrap(app.formats.first { $0.name == name }) }

    /// Closes the share sheet, and gives the file that it offered.
    func takeShared() throws -> URL {
        defer { app.presenter.sheet = nil }
        return try sheet(ExportedFile.self).url
    }

    /// A file outside the app.
    func file(_ path: String, _ data: Data) throws -> URL {
        let file = folder.appendingPathComponent(path)
        try FileManager.default.createDirectory(
            at: file.deletingLastPathComponent(), withIntermediateDirectories: true)
        try data.write(to: file)
        return file
    }

    nonisolated static func fixture(_ path: String) throws -> Data {
        try Data(contentsOf: fixtures.appendingPathComponent(path))
    }
}

extension DriveModel {
    func export(_ form: ExportForm) async {
        guard let option = exportOptions.first(where: { $0.form == form }) else {
            return XCTFail("no \(form)")
        }
        await export(option)
    }

    func export(as format: ImageFormat) async { await export(.diskImage(format: format.name, password: nil)) }
}

func assertContains(_ text: String?, _ part: String, file: StaticString = #filePath, line: UInt = #line) {
    XCTAssertTrue(text?.contains(part) == true, "\(text ?? "nil") lacks \(part)", file: file, line: line)
}

/// `XCTAssertEqual` cannot take an `await` in its arguments.
func assertSame<Value: Equatable>(
    _ value: Value, _ expected: Value, file: StaticString = #filePath, line: UInt = #line
) {
    XCTAssertEqual(value, expected, file: file, line: line)
}

@MainActor
func eventually(file: StaticString = #filePath, line: UInt = #line, _ condition: () -> Bool) async throws {
    let deadline = ContinuousClock.now + .seconds(30)
    while !condition(), .now < deadline { try await Task.sleep(for: .milliseconds(2)) }
    XCTAssertTrue(condition(), "it did not happen in time", file: file, line: line)
}
