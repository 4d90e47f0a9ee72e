// The parts of Apple's Foundation that the app uses and Linux lacks. For tests only.

#if os(Linux)
    import Foundation

    extension String {
        /// Interpolates only strings, so that every placeholder in the catalogue is `%@`.
        public struct LocalizationValue: ExpressibleByStringInterpolation {
            public struct StringInterpolation: StringInterpolationProtocol {
                var text = ""
                public init(literalCapacity: Int, interpolationCount: Int) {}
                public mutating func appendLiteral(_ literal: String) { text += literal }
                public mutating func appendInterpolation(_ string: String) { text += string }
            }

            let text: String
            public init(stringLiteral value: String) { text = value }
            public init(stringInterpolation: StringInterpolation) { text = stringInterpolation.text }
        }

        public init(localized keyAndValue: LocalizationValue) { self = keyAndValue.text }
    }

    public struct LocalizedStringResource: ExpressibleByStringLiteral, Sendable {
        public init(stringLiteral value: String) {}
    }

    extension URL {
        public static var applicationSupportDirectory: URL {
            FileManager.default.urls(for: .applicationSupportDirectory, in: .userDomainMask)[0]
        }

        public static var documentsDirectory: URL {
            FileManager.default.urls(for: .documentDirectory, in: .userDomainMask)[0]
        }

        public func startAccessingSecurityScopedResource() -> Bool { false }
        public func stopAccessingSecurityScopedResource() {}
    }

    open class NSFileAccessIntent {
        let url: URL

        public required init(standingInFor url: URL) { self.url = url }

        open class func readingIntent(with url: URL, options: NSFileCoordinator.ReadingOptions = []) -> Self {
            Self(standingInFor: url)
        }
    }

    public protocol NSFilePresenter {}

    open class NSFileCoordinator {
        public struct ReadingOptions: OptionSet {
            public let rawValue: UInt
            public init(rawValue: UInt) { self.rawValue = rawValue }
        }

        /// What a test puts in place of a cloud drive.
        static var provider: ((URL) async throws -> Void)?

        private var request: Task<Void, Never>?

        public init(filePresenter filePresenterOrNil: (any NSFilePresenter)?) {}

        open func coordinate(
            with intents: [NSFileAccessIntent], queue: OperationQueue,
            byAccessor accessor: @escaping @Sendable ((any Error)?) -> Void
        ) {
            request = Task {
                do {
                    for intent in intents { try await Self.provider?(intent.url) }
                    accessor(nil)
                } catch {
                    accessor(error)
                }
            }
        }

        open func cancel() { request?.cancel() }
    }

    open class FileWrapper {
        public struct ReadingOptions: OptionSet {
            public let rawValue: UInt
            public init(rawValue: UInt) { self.rawValue = rawValue }
        }

        public init(url: URL, options: ReadingOptions = []) throws {}
    }
#endif
