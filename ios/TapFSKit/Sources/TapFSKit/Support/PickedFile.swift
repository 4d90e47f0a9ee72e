import Foundation

extension Presenter {
    /// Runs `work` with the access that the file picker granted, once the file is on the phone.
    func reading<Value>(_ file: URL, within folder: URL? = nil, _ work: () async throws -> Value) async throws
        -> Value
    {
        let scope = folder ?? file
        let isScoped = scope.startAccessingSecurityScopedResource()
        defer { if isScoped { scope.stopAccessingSecurityScopedResource() } }
        try await fetch(String(localized: "Fetching “\(file.lastPathComponent)”")) {
            try await download(file)
        }
        return try await work()
    }
}

/// iCloud and other providers deliver a file, or its newest version, only to a coordinated read.
private func download(_ file: URL) async throws {
    let coordinator = NSFileCoordinator(filePresenter: nil)
    // Unlike a continuation, a stream ends with its task even if the answer never comes.
    let (answer, sender) = AsyncThrowingStream<Void, any Error>.makeStream()
    coordinator.coordinate(with: [.readingIntent(with: file)], queue: OperationQueue()) {
        sender.finish(throwing: $0)
    }
    defer { if Task.isCancelled { coordinator.cancel() } }
    for try await _ in answer {}
}
