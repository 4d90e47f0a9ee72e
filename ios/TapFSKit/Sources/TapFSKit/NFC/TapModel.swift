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

    public func read() async { await tap(TapPlan(action: .read), at: .field) }

    public func readPracticeTag() async { await tap(TapPlan(action: .read), at: .practice(pullAway: false)) }

    /// Shows the chip, its locks and its memory. Nothing is written or saved.
    public func inspect() async {
        guard !isTapping else { return }
        isTapping = true
        let found = await Task { try await reader.survey() }.result
        isTapping = false
        let again = Choice(String(localized: "Try Again")) { await self.inspect() }
        switch found {
        case .success(let survey):
            successes += 1
            await app.presenter.show(.survey(SurveyModel(app: app, survey: survey)))
        case .failure(let end as SessionEnd): await explain(end, again: again)
        case .failure(NfcError.Other(let detail)): await explain(.failed(detail), again: again)
        case .failure: await explain(.failed(TapOutcome.lost.advice), again: again)
        }
    }

    public func finish(_ item: DriveItem) async { await write(.unfinished(tag: item.id), to: item) }

    public func restore(_ item: DriveItem) async { await write(.beforeUnfinished(tag: item.id), to: item) }

    public func finishOnAnotherTag(_ item: DriveItem) async {
        await writeToAnyTag(.unfinished(tag: item.id))
    }

    public func restoreOnAnotherTag(_ item: DriveItem) async {
        await writeToAnyTag(.beforeUnfinished(tag: item.id))
    }

    func write(_ content: TagContent, to item: DriveItem, pullAway: Bool = false) async {
        await start(.write(content: content, target: .sameTag(tag: item.id)), pullAway: pullAway)
    }

    func writeToAnyTag(_ content: TagContent, from drive: Drive? = nil) async {
        await start(.write(content: content, target: .anyTag), unlocking: drive)
    }

    func useAnotherTag(for content: TagContent) -> Choice {
        Choice(TapStepKind.useAnotherTag.title) { await self.writeToAnyTag(content) }
    }

    /// Has the core plan `action`, and asks first where it has cautions, or where any tag will do.
    func start(
        _ action: TapAction, afterwards: TapAction? = nil, pullAway: Bool = false,
        unlocking drive: Drive? = nil
    ) async {
        await app.attempt(unlocking: drive) {
            let plan = try await self.app.library.planTap(action: action, afterwards: afterwards)
            let go = { (title: String, place: Place) in Choice(title) { await self.tap(plan, at: place) } }
            let place: Place = plan.tag?.isPracticeTag == true ? .practice(pullAway: pullAway) : .field
            if let refusal = plan.refusal {
                await self.app.presenter.tell(refusal.headline, refusal.advice)
            } else if case .write(_, .anyTag) = action {
                let real = self.isNfcAvailable ? [go(String(localized: "Write a Tag"), .field)] : []
                let practice = go(String(localized: "Write the Practice Tag"), .practice(pullAway: false))
                await self.app.presenter.ask(
                    String(localized: "Write to a tag?"), plan.explanation, real + [practice, .cancel])
            } else if let caution = plan.cautions.first {
                await self.app.presenter.ask(
                    caution.title, plan.explanation, [go(String(localized: "Write Anyway"), place), .cancel])
            } else {
                await self.tap(plan, at: place)
            }
        }
    }

    private func tap(_ plan: TapPlan, at place: Place) async {
        guard !isTapping else { return }
        await app.attempt {
            let ending = try await self.contact(plan, at: place)
            await self.app.reload()
            let again = Choice(TapStepKind.tryAgain.title) { await self.tap(plan, at: place) }
            switch ending {
            case .tapped(let report) where report.result.success:
                await self.succeeded(report, plan, at: place)
            case .tapped(let report): await self.failed(report, again: again)
            case .ended(_, last: let report?) where report.advice.next?.continues == true:
                await self.failed(report, again: again)
            case .ended(let end, _): await self.explain(end, again: again)
            }
        }
    }

    private func contact(_ plan: TapPlan, at place: Place) async throws -> TagReader.Ending {
        isTapping = true
        defer { isTapping = false }
        switch place {
        case .field: return try await reader.run(plan)
        case .practice(let pullAway):
            return .tapped(
                try await app.library.carryOutOnPracticeTag(plan: plan, phone: .iphone, pullAway: pullAway))
        }
    }

    private func succeeded(_ report: TapReport, _ plan: TapPlan, at place: Place) async {
        successes += 1
        if (plan.afterwards ?? plan.action) == .read {
            if let item = report.result.item { await app.open(item) }
        } else if case .practice = place {
            // A real tag's success shows in the system's sheet.
            await app.presenter.tell(report.headline, "")
        }
    }

    private func failed(_ report: TapReport, again: Choice) async {
        failures += 1
        let steps = report.advice.steps.map { step in
            step.kind == .tryAgain
                ? again
                : Choice(
                    step.kind.title,
                    role: [.writeAnyway, .format].contains(step.kind) ? .destructive : .normal
                ) {
                    await self.start(step.action, afterwards: step.afterwards)
                }
        }
        let later = Choice(String(localized: "Later"), role: .cancel) {}
        let close = steps.isEmpty ? .ok : report.advice.steps.first?.kind == .finish ? later : .cancel
        let packed = report.advice.packedCopyOf.map { [app.packedCopyChoice(of: $0)] } ?? []
        await app.presenter.ask(report.headline, report.explanation, packed + steps + [close])
    }

    private func explain(_ end: SessionEnd, again: Choice) async {
        guard let (title, advice) = end.explanation else { return }
        failures += 1
        await app.presenter.ask(title, advice, end == .unavailable ? [.ok] : [again, .cancel])
    }
}
