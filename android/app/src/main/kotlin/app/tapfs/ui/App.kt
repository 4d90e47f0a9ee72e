package app.tapfs.ui

import android.content.ActivityNotFoundException
import android.view.WindowManager.LayoutParams.FLAG_SECURE
import androidx.activity.compose.LocalActivity
import androidx.activity.compose.rememberLauncherForActivityResult
import androidx.activity.result.contract.ActivityResultContracts.StartActivityForResult
import androidx.compose.material3.SnackbarDuration
import androidx.compose.material3.SnackbarHostState
import androidx.compose.material3.SnackbarResult
import androidx.compose.material3.Surface
import androidx.compose.runtime.Composable
import androidx.compose.runtime.CompositionLocalProvider
import androidx.compose.runtime.LaunchedEffect
import androidx.compose.runtime.SideEffect
import androidx.compose.runtime.remember
import androidx.compose.runtime.saveable.SaveableStateHolder
import androidx.compose.runtime.saveable.rememberSaveableStateHolder
import androidx.compose.runtime.staticCompositionLocalOf
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.lifecycle.Lifecycle
import androidx.lifecycle.compose.LocalLifecycleOwner
import androidx.lifecycle.repeatOnLifecycle
import app.tapfs.R
import app.tapfs.files.Handover
import app.tapfs.model.AppModel
import app.tapfs.model.Place
import app.tapfs.model.Visit
import app.tapfs.ui.browser.FolderScreen
import app.tapfs.ui.browser.RecordScreen
import app.tapfs.ui.drive.AboutScreen
import app.tapfs.ui.drive.DeletedScreen
import app.tapfs.ui.drive.DriveGate
import app.tapfs.ui.drive.ExportScreen
import app.tapfs.ui.drive.HistoryScreen
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.drive.RoomScreen
import app.tapfs.ui.home.HomeScreen
import app.tapfs.ui.home.NewImageScreen
import app.tapfs.ui.home.SettingsScreen
import app.tapfs.ui.tap.SurveyScreen
import app.tapfs.ui.tap.TapSheet
import app.tapfs.ui.viewer.EditNoteScreen
import app.tapfs.ui.viewer.FileScreen
import app.tapfs.ui.viewer.NewNoteScreen

val LocalModel = staticCompositionLocalOf<AppModel> { error("Screens are shown inside App") }
val LocalSnackbars = staticCompositionLocalOf { SnackbarHostState() }

@Composable
fun App(model: AppModel) {
    val snackbars = remember { SnackbarHostState() }
    val visits = model.places.visits
    val states = rememberSaveableStateHolder()
    val known = remember { mutableSetOf<String>() }
    LaunchedEffect(visits) {
        val open = visits.map { it.key }.toSet()
        (known - open).forEach(states::removeState)
        known.clear()
        known += open
    }
    CompositionLocalProvider(LocalModel provides model, LocalSnackbars provides snackbars) {
        TapTheme {
            Surface { Panes(model.places) { Screen(it, states) } }
            TapSheet()
            WorkDialogs(model.work)
            Notices(model, snackbars)
            Handovers(model)
            SecureWindow(model.secretsShown > 0)
        }
    }
}

@Composable
private fun Screen(visit: Visit, states: SaveableStateHolder) {
    when (val place = visit.place) {
        is Place.Top -> states.SaveableStateProvider(visit.key) {
            when (place) {
                Place.Top.HOME -> if (LocalHasTwoPanes.current) NothingOpen() else HomeScreen()
                Place.Top.NEW_IMAGE -> NewImageScreen()
                Place.Top.SETTINGS -> SettingsScreen()
                Place.Top.SURVEY -> SurveyScreen()
            }
        }

        // The state is kept inside the gate, so that a half-written note outlasts a lock.
        is Place.InDrive -> DriveGate(place.item, evenLocked = place is Place.History) { open ->
            states.SaveableStateProvider(visit.key) { DriveScreen(place, open) }
        }
    }
}

@Composable
private fun DriveScreen(place: Place.InDrive, open: OpenDrive) {
    when (place) {
        is Place.Folder -> FolderScreen(open, place.path)
        is Place.File -> FileScreen(open, place.path)
        is Place.NewNote -> NewNoteScreen(open, place)
        is Place.EditNote -> EditNoteScreen(open, place)
        is Place.Record -> RecordScreen(open, place)
        is Place.Room -> RoomScreen(open)
        is Place.About -> AboutScreen(open)
        is Place.History -> HistoryScreen(open)
        is Place.Deleted -> DeletedScreen(open)
        is Place.Export -> ExportScreen(open)
    }
}

@Composable
private fun Notices(model: AppModel, snackbars: SnackbarHostState) {
    val notice = model.work.notice
    val undo = stringResource(R.string.undo)
    LaunchedEffect(notice) {
        if (notice == null) return@LaunchedEffect
        val duration = if (notice.undo == null) SnackbarDuration.Short else SnackbarDuration.Long
        val result = snackbars.showSnackbar(notice.text, undo.takeIf { notice.undo != null }, duration = duration)
        model.work.notice = null
        if (result == SnackbarResult.ActionPerformed) notice.undo?.invoke()
    }
}

@Composable
private fun Handovers(model: AppModel) {
    val context = LocalContext.current
    val save = rememberLauncherForActivityResult(StartActivityForResult()) { model.transfers.saveTo(it.data?.data) }
    val lifecycle = LocalLifecycleOwner.current.lifecycle
    LaunchedEffect(model, lifecycle) {
        // Android drops an activity that is started from the background.
        lifecycle.repeatOnLifecycle(Lifecycle.State.RESUMED) {
            for (handover in model.transfers.handovers) {
                val intent = handover.intent(context)
                val saves = handover.way == Handover.Way.SAVE
                model.errand { if (saves) save.launch(intent) else context.startActivity(intent) }
            }
        }
    }
}

/** Keeps an encrypted image out of screenshots and the recent-apps picture. */
@Composable
private fun SecureWindow(secure: Boolean) {
    val window = LocalActivity.current?.window
    SideEffect { window?.setFlags(if (secure) FLAG_SECURE else 0, FLAG_SECURE) }
}

/** Starts a picker or a share, for which encrypted images stay unlocked. */
fun AppModel.errand(start: () -> Unit) = startOrTell {
    start()
    autoLock.beginErrand()
}

fun AppModel.startOrTell(start: () -> Unit) = try {
    start()
} catch (_: ActivityNotFoundException) {
    work.start { tell(R.string.no_app) }
}
