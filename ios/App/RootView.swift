import QuickLook
import SwiftUI
import TapFSKit
import UIKit

struct RootView: View {
    @Bindable var app: AppModel
    @Bindable private var presenter: Presenter
    @Environment(\.scenePhase) private var scenePhase

    init(app: AppModel) {
        self.app = app
        presenter = app.presenter
    }

    var body: some View {
        Presenting(app: app, isPrompting: $presenter.isPromptingOverScreen) {
            NavigationStack(path: $app.path) {
                HomeView(app: app).navigationDestination(for: Route.self) { screen(for: $0) }
            }
        }
        .sheet(item: $presenter.sheet) { sheet in
            Presenting(app: app, isPrompting: $presenter.isPromptingOverSheet) {
                NavigationStack { content(of: sheet).navigationBarTitleDisplayMode(.inline) }
            }
        }
        .quickLookPreview($presenter.quickLook)
        .sensoryFeedback(.success, trigger: app.taps.successes)
        .sensoryFeedback(.error, trigger: app.taps.failures)
        .onOpenURL { file in Task { await app.receive(file) } }
        .onChange(of: scenePhase, initial: true) { sceneChanged() }
        .onChange(of: app.needsScreenAwake) {
            UIApplication.shared.isIdleTimerDisabled = app.needsScreenAwake
        }
        .task { await importForUITest() }
    }

    @ViewBuilder
    private func screen(for route: Route) -> some View {
        switch route {
        case .folder(let folder): FolderView(folder: folder)
        case .file(let file): FileView(file: file)
        case .details(let details): DetailsView(details: details)
        case .history(let history): HistoryView(history: history)
        case .deleted(let deleted): DeletedView(deleted: deleted)
        }
    }

    @ViewBuilder
    private func content(of sheet: Sheet) -> some View {
        switch sheet {
        case .note(let note): NoteView(note: note)
        case .record(let record): RecordView(record: record)
        case .fit(let fit): FitView(fit: fit)
        case .share(let file): ShareView(app: app, file: file)
        case .lock(let lock): LockView(lock: lock)
        case .survey(let survey): SurveyView(survey: survey)
        case .settings(let settings): SettingsView(settings: settings)
        }
    }

    private func sceneChanged() {
        app.isActive = scenePhase == .active
        PrivacyCover.shared.show(app.isCovered)
        if scenePhase == .active {
            Task { await app.becameActive() }
        } else if scenePhase == .inactive {
            app.becameInactive()
        } else {
            // iOS must not suspend the app before the keys are wiped.
            let extraTime = UIApplication.shared.beginBackgroundTask()
            Task {
                await app.enteredBackground()
                UIApplication.shared.endBackgroundTask(extraTime)
            }
        }
    }

    /// The file picker is another process with no files on a new simulator, so the test names one.
    private func importForUITest() async {
        #if DEBUG
            if let path = ProcessInfo.processInfo.environment["TAPFS_TEST_IMPORT"] {
                await app.importFiles([URL(fileURLWithPath: path)])
            }
        #endif
    }
}
