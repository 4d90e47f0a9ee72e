import Foundation
import Observation
import TapFSCore

/// Asks before a tap where that is needed, makes it, and says how it went and what to do next.
@MainActor @Observable
public final class TapModel {
    enum Place {
        case field
        case practice(pullAway: Bool)
    }

    public private(set) var isTapping = false
    /// These count up, so that a view can play a haptic for each.
    public private(set) var successes = 0
    public private(set) var failures = 0

    public var isNfcAvailable: Bool { reader.isAvailable }

    private unowned let app: AppModel
    private let reader: TagReader

    init(app: AppModel) {
        self.app = app
        reader = TagReader(library: app.library, timing: app.device.timing)
    }

    public func read() async { await tap(.read, at: .field) }

    public func readPracticeTag() async { await tap(.read, at: .practice(pullAway: false)) }

    public func finish(_ item: DriveItem) async { await write(.unfinished(tag: item.id), to: item) }

    public func restore(_ item: DriveItem) async { await write(.beforeUnfinished(tag: item.id), to: item) }

    public func finishOnAnotherTag(_ item: DriveItem) async {
        await writeToAnyTag(.unfinished(tag: item.id))
    }

    public func restoreOnAnotherTag(_ item: DriveItem) async {
        await writeToAnyTag(.beforeUnfinished(tag: item.id))
    }

    func write(_ content: TagContent, to item: DriveItem, pullAway: Bool = false) async {
        let target = TagTarget.sameTag(tag: item.id)
        let go: Action = {
            await self.tap(
                .write(content: content, target: target), at: Self.place(of: item, pullAway: pullAway))
        }
        await app.attempt {
            let plan = try await self.app.library.planWrite(content: content, target: target)
            if let capacity = plan.capacity, plan.neededBytes > capacity {
                let outcome = TapOutcome.tooSmall(needed: plan.neededBytes, capacity: capacity)
                await self.app.presenter.tell(outcome.headline, outcome.advice)
            } else if plan.slow {
                await self.app.presenter.ask(
                    String(localized: "This write may take too long"), Self.slowAdvice,
                    [Choice(String(localized: "Write Anyway"), action: go), .cancel])
            } else {
                await go()
            }
        }
    }

    func writeToAnyTag(_ content: TagContent, from drive: Drive? = nil) async {
        let action = TapAction.write(content: content, target: .anyTag)
        await app.attempt(unlocking: drive) {
            let plan = try await self.app.library.planWrite(content: content, target: .anyTag)
            let size = Wording.size(plan.neededBytes)
            let lines = [
                String(
                    localized:
                        "This needs \(size). What the tag holds now is replaced, and kept in its history."),
                plan.slow ? String(localized: "On a Type 5 tag this write may take too long.") : nil,
                plan.slow ? Self.slowAdvice : nil,
            ]
            let real = Choice(String(localized: "Write a Tag")) { await self.tap(action, at: .field) }
            let practice = Choice(String(localized: "Write the Practice Tag")) {
                await self.tap(action, at: .practice(pullAway: false))
            }
            await self.app.presenter.ask(
                String(localized: "Write to a tag?"), lines.compactMap { $0 }.joined(separator: " "),
                (self.isNfcAvailable ? [real] : []) + [practice, .cancel])
        }
    }

    func useAnotherTag(for content: TagContent) -> Choice {
        Choice(String(localized: "Use Another Tag")) { await self.writeToAnyTag(content) }
    }

    func lockForGood(_ item: DriveItem) async { await tap(.lock(tag: item.id), at: Self.place(of: item)) }

    private static func place(of item: DriveItem, pullAway: Bool = false) -> Place {
        item.isPracticeTag ? .practice(pullAway: pullAway) : .field
    }

    private static var slowAdvice: String {
        String(
            localized:
                "An iPhone lets go of a tag after about 20 seconds. If it does, the old and the new files stay on this phone."
        )
    }

    private func tap(_ action: TapAction, at place: Place) async {
        guard !isTapping else { return }
        await app.attempt {
            let ending = try await self.contact(action, at: place)
            await self.app.reload()
            let again = Choice(String(localized: "Try Again")) { await self.tap(action, at: place) }
            switch ending {
            case .tapped(let result) where result.success:
                await self.succeeded(result, action, at: place)
            case .tapped(let result):
                await self.failed(result, action, at: place, again: again)
            case .ended(_, last: let result?) where result.item?.tag?.unfinished != nil:
                await self.failed(result, action, at: place, again: again)
            case .ended(let end, _):
                guard let (title, advice) = end.explanation else { return }
                self.failures += 1
                await self.app.presenter.ask(title, advice, end == .unavailable ? [.ok] : [again, .cancel])
            }
        }
    }

    private func contact(_ action: TapAction, at place: Place) async throws -> TagReader.Ending {
        isTapping = true
        defer { isTapping = false }
        switch place {
        case .field: return try await reader.run(action)
        case .practice(let pullAway):
            return .tapped(try await app.library.tapPractice(action: action, pullAway: pullAway))
        }
    }

    private func succeeded(_ result: TapResult, _ action: TapAction, at place: Place) async {
        successes += 1
        if action == .read {
            if let item = result.item { await app.open(item) }
        } else if case .practice = place {
            // A real tag's success shows in the system's sheet.
            await app.presenter.tell(result.outcome.headline, "")
        }
    }

    private func failed(_ result: TapResult, _ action: TapAction, at place: Place, again: Choice) async {
        failures += 1
        var advice = result.outcome.advice
        var choices = [again, .cancel]
        switch (result.outcome, action, result.item) {
        case (.changedMeanwhile, .write(let content, _), let item?):
            let overwrite = TapAction.write(content: content, target: .sameTagEvenIfChanged(tag: item.id))
            choices[0] = Choice(String(localized: "Write Anyway"), role: .destructive) {
                await self.tap(overwrite, at: Self.place(of: item))
            }
        case (.readOnly, .write(let content, _), _), (.tooSmall, .write(let content, _), _),
            (.unformatted, .write(let content, _), _):
            choices = content == .erased ? [.ok] : [useAnotherTag(for: content), .cancel]
            if let packed = await app.packedCopyChoice(for: content, after: result.outcome) {
                choices.insert(packed, at: 0)
            }
        case (.otherTag, .write(let content, _), _) where content != .erased:
            choices = [again, useAnotherTag(for: content), .cancel]
        case (.changedMeanwhile, .lock, _):
            // A second try would lock content that the user has not seen.
            advice = String(localized: "It was not locked. Look at what it holds now before you lock it.")
            choices = [.ok]
        case (.failed, .lock, _):
            advice = String(
                localized:
                    "The tag did not take the lock. It may have a password, or be of a kind that an iPhone cannot lock."
            )
        case (.unformatted, _, _):
            choices = [.ok]
        case (let outcome, _, let item?) where item.tag?.unfinished != nil && outcome != .otherTag:
            advice = Wording.unfinishedAdvice
            choices = [
                Choice(String(localized: "Finish")) { await self.finish(item) },
                Choice(String(localized: "Restore")) { await self.restore(item) },
                Choice(String(localized: "Later"), role: .cancel) {},
            ]
        default: break
        }
        await app.presenter.ask(result.outcome.headline, advice, choices)
    }
}
