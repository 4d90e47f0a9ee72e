/// How far a picture is enlarged.
public struct Zoom {
    private static let most = 8.0

    public private(set) var scale = 1.0
    private var beforePinch = 1.0

    public init() {}

    public mutating func pinch(by factor: Double) { scale = min(max(beforePinch * factor, 1), Self.most) }

    public mutating func endPinch() { beforePinch = scale }
}
