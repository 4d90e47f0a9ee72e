package app.tapfs.ui.viewer

import androidx.activity.compose.BackHandler
import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.layout.Row
import androidx.compose.foundation.layout.fillMaxSize
import androidx.compose.foundation.layout.padding
import androidx.compose.foundation.layout.size
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Close
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.Text
import androidx.compose.material3.TextButton
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.saveable.Saver
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.Alignment
import androidx.compose.ui.Modifier
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.getOrNull
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.Drive
import app.tapfs.core.TapfsException
import app.tapfs.core.TextRoom
import app.tapfs.core.nameOf
import app.tapfs.model.Place
import app.tapfs.model.exactSizeOf
import app.tapfs.ui.LocalModel
import app.tapfs.ui.browser.packChoice
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.drive.Unlocked
import app.tapfs.ui.parts.ActionIcon
import app.tapfs.ui.parts.BottomBar
import app.tapfs.ui.parts.Choice
import app.tapfs.ui.parts.Confirm
import app.tapfs.ui.parts.Hint
import app.tapfs.ui.parts.NameField
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.PlainField
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.focusedAtFirst
import app.tapfs.ui.parts.load

/** As much as the core offers for editing, and little enough for saved state. */
private const val MOST_NOTE_BYTES = 256 * 1024

/** Saved state would hold a string at two bytes a character. */
private val Utf8Saver = Saver<String?, ByteArray>({ it?.encodeToByteArray() }, { it.decodeToString() })

@Composable
fun NewNoteScreen(open: OpenDrive, place: Place.NewNote) {
    val stem = stringResource(R.string.note_name)
    val suggested = load(place) { open.drive.freeNoteName(place.folder, stem) }
    var typed by rememberSaveable { mutableStateOf<String?>(null) }
    val name = typed ?: suggested?.getOrNull().orEmpty()
    NoteEditor(
        open,
        place,
        title = stringResource(R.string.new_note),
        stored = suggested?.map { "" },
        room = { text -> load(place, name to text) { open.drive.roomWithNote(place.folder, name, text) } },
        canSave = { name.isNotBlank() },
        save = { drive, text -> drive.newNote(place.folder, name, text) },
    ) { NameField(name, { typed = it }, Modifier.padding(horizontal = 16.dp)) }
}

@Composable
fun EditNoteScreen(open: OpenDrive, place: Place.EditNote) {
    NoteEditor(
        open,
        place,
        title = nameOf(place.path),
        stored = load(place) { open.drive.preview(place.path).text.orEmpty() },
        room = { text -> load(place, text) { open.drive.roomWith(place.path, text) } },
        canSave = { changed -> changed },
        save = { drive, text -> drive.writeFile(place.path, text.encodeToByteArray()) },
    )
}

@Composable
private fun NoteEditor(
    open: OpenDrive,
    place: Place,
    title: String,
    stored: Result<String>?,
    room: @Composable (text: String) -> Result<TextRoom>?,
    canSave: (changed: Boolean) -> Boolean,
    save: suspend (Drive, String) -> Unit,
    header: @Composable () -> Unit = {},
) {
    val model = LocalModel.current
    var draft by rememberSaveable(stateSaver = Utf8Saver) { mutableStateOf(null) }
    var leaving by rememberSaveable { mutableStateOf(false) }
    val text = draft ?: stored?.getOrNull().orEmpty()
    val changed = draft != null && draft != stored?.getOrNull()
    val leave = { if (changed) leaving = true else model.places.leave(place) }
    BackHandler(changed, leave)
    val store = Choice(stringResource(R.string.save), canSave(changed) && model.work.running == null) {
        model.withDrive(open.id, R.string.saving) { drive ->
            if (packing(drive) { save(drive, text) } != null) model.places.leave(place)
        }
    }
    val type = { typed: String ->
        if (typed.encodeToByteArray().size <= MOST_NOTE_BYTES) {
            draft = typed
        } else {
            model.work.start { tell(R.string.note_too_long) }
        }
    }
    // What was typed stays on the screen even if the file has gone meanwhile.
    val orphaned = changed && stored?.exceptionOrNull() is TapfsException.NotFound
    Page(
        { Title(title) },
        navigation = { ActionIcon(Icons.Outlined.Close, R.string.close, leave) },
        actions = { TextButton(store.onClick, enabled = store.enabled) { Text(store.label) } },
        bottomBar = { if (open.tag != null) room(text)?.getOrNull()?.let { Room(open, it) } },
    ) {
        Unlocked(open, if (orphaned) Result.success("") else stored) {
            Column {
                header()
                PlainField(text, type, R.string.note_text, Modifier.fillMaxSize().padding(16.dp).focusedAtFirst())
            }
        }
    }
    if (leaving) {
        val body = stringResource(R.string.leave_note_body)
        Confirm(stringResource(R.string.discard_title), body, R.string.discard, { leaving = false }) {
            model.places.leave(place)
        }
    }
}

/** How much more fits on the tag, counted as the user types. */
@Composable
private fun Room(open: OpenDrive, room: TextRoom) {
    val context = LocalContext.current
    val (used, total) = room.capacity
    BottomBar {
        if (used <= total) return@BottomBar Hint(stringResource(R.string.room_left, context.exactSizeOf(total - used)))
        Row(verticalAlignment = Alignment.CenterVertically) {
            Text(
                stringResource(R.string.too_much, context.exactSizeOf(used - total)),
                Modifier.weight(1f),
                MaterialTheme.colorScheme.error,
                style = MaterialTheme.typography.bodyMedium,
            )
            val pack = packChoice(open, R.string.pack_to_fit)
            if (room.fitsOnlyPacked) TextButton(pack.onClick) { Text(pack.label) }
        }
    }
}
