import CoreNFC
import Foundation
import TapFSCore

/// Does one action with Core NFC, finding the tag again if it slips or if its time is up.
@MainActor
final class TagReader {
    enum Ending {
        case tapped(TapReport)
        /// `last` is the contact that failed before the session ended, if there was one.
        case ended(SessionEnd, last: TapReport?)
    }

    /// A tag that fails every time is not worn down for the session's whole minute.
    static let mostContacts = 4

    var isAvailable: Bool { NFCTagReaderSession.readingAvailable }

    private let library: DriveLibrary
    private let timing: Timing
    private var lastEnded: ContinuousClock.Instant?

    init(library: DriveLibrary, timing: Timing) {
        self.library = library
        self.timing = timing
    }

    func run(_ plan: TapPlan) async throws -> Ending {
        var (plan, last) = (plan, TapReport?.none)
        do {
            var session = try await open(prompt: plan.action.holdPrompt)
            defer { end(session, failure: String(localized: "That did not work.")) }
            for contact in 1... {
                let report = try await carryOut(plan, in: session)
                guard let next = report.advice.next, contact < Self.mostContacts else {
                    session.show(report.headline)
                    end(session, failure: report.result.success ? nil : report.headline)
                    return .tapped(report)
                }
                (plan, last) = (next, report.result.item == nil ? last ?? report : report)
                if report.advice.needsNewScan {
                    end(session, failure: String(localized: "Not finished yet. Keep holding the tag."))
                    session = try await open(prompt: String(localized: "Keep holding the tag to go on."))
                } else {
                    let slipped = String(localized: "The tag slipped. Hold it to the phone again.")
                    let advice = report.result.success ? next.action.holdPrompt : slipped
                    await session.pollAgain(advice, after: timing.beforePolling)
                }
            }
            return .ended(.cancelled, last: last)
        } catch let end as SessionEnd {
            return .ended(end, last: last)
        }
    }

    /// Throws a `SessionEnd` or an `NfcError`.
    func survey() async throws -> TagSurvey {
        let session = try await open(prompt: TapAction.read.holdPrompt)
        defer { end(session, failure: String(localized: "That did not work.")) }
        let found = try await session.nextTag(pause: timing.beforePolling)
        let survey = try await library.surveyTag(
            tag: ConnectedTag(found, in: session), commands: TagCommands(found, in: session))
        session.show(TapOutcome.read.headline)
        end(session, failure: nil)
        return survey
    }

    private func carryOut(_ plan: TapPlan, in session: ReaderSession) async throws -> TapReport {
        let found = try await session.nextTag(pause: timing.beforePolling)
        let relay = ProgressRelay(session.show)
        defer { relay.stop() }
        return try await library.carryOut(
            plan: plan, phone: .iphone, tag: ConnectedTag(found, in: session),
            commands: TagCommands(found, in: session), listener: relay, progress: relay)
    }

    private func end(_ session: ReaderSession, failure: String?) {
        session.close(errorMessage: failure)
        lastEnded = .now
    }

    private func open(prompt: String) async throws -> ReaderSession {
        guard isAvailable else { throw SessionEnd.unavailable }
        do {
            return try await openOnce(prompt: prompt)
        } catch SessionEnd.busy {
            return try await openOnce(prompt: prompt)
        }
    }

    private func openOnce(prompt: String) async throws -> ReaderSession {
        if let lastEnded { try await Task.sleep(until: lastEnded + timing.betweenSessions) }
        defer { lastEnded = .now }
        let session = ReaderSession()
        try await session.begin(prompt: prompt, patience: timing.sessionStart)
        return session
    }
}

/// Brings the core's progress to the main actor, and drops what arrives after the tap.
@MainActor
private final class ProgressRelay: TapListener, ProgressListener {
    private var show: ((String) -> Void)?
    private var stage = TapStage.reading

    init(_ show: @escaping (String) -> Void) { self.show = show }

    func stop() { show = nil }

    nonisolated func onStage(stage: TapStage) {
        Task { @MainActor in
            self.stage = stage
            show?(stage.progressText)
        }
    }

    nonisolated func onProgress(done: UInt64, total: UInt64?) {
        let percent = Int(done * 100 / max(total ?? done, 1))
        Task { @MainActor in show?(stage.progressText + " " + percent.formatted(.percent)) }
    }
}
