package app.tapfs.ui.drive

import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Lock
import androidx.compose.material3.Button
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.DisposableEffect
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.setValue
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.getOrNull
import app.tapfs.R
import app.tapfs.core.Drive
import app.tapfs.core.DrivePacking
import app.tapfs.core.DriveSummary
import app.tapfs.core.RecordEntry
import app.tapfs.core.TapfsException
import app.tapfs.model.title
import app.tapfs.model.tryPassword
import app.tapfs.ui.LocalModel
import app.tapfs.ui.lockedTitle
import app.tapfs.ui.parts.Centred
import app.tapfs.ui.parts.Choice
import app.tapfs.ui.parts.Failure
import app.tapfs.ui.parts.Loaded
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.PasswordField
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.parts.load

/** A tag or an image, as it was last read. */
class OpenDrive(
    val drive: Drive,
    val summary: DriveSummary,
    val packing: DrivePacking,
    val records: List<RecordEntry>?,
) {
    val item get() = summary.item
    val id get() = summary.item.id
    val tag get() = summary.item.tag
    val writable get() = summary.readOnly == null

    /** An SFS image: its entries can have passwords, and a tag or a dump made from it has none. */
    val isVault get() = item.encrypted && !packing.encrypted
}

/** Shows `content` once `item` is open and, if it is encrypted, only while it is unlocked or `evenLocked`. */
@Composable
fun DriveGate(item: String, evenLocked: Boolean, content: @Composable (OpenDrive) -> Unit) {
    val model = LocalModel.current
    val generation = model.autoLock.generation
    val result = load(item, generation) {
        val drive = model.library.openDrive(item)
        OpenDrive(drive, drive.summary(), drive.packing(), drive.records()) to generation
    }
    val loaded = result?.getOrNull()
    if (loaded == null) return Page({}) { Loaded(result) {} }

    val (open, readIn) = loaded
    if (open.item.encrypted) {
        DisposableEffect(model) {
            model.secretsShown++
            onDispose { model.secretsShown-- }
        }
    }
    when {
        open.item.encrypted && readIn != generation -> Page({}) {}
        evenLocked || !open.summary.locked -> content(open)
        open.tag != null -> LockedTag(open)
        else -> Page({ Title(open.item.title(LocalContext.current)) }) { UnlockPane(open, "") }
    }
}

/** Like `Loaded`, asking for the password where the read needs one. */
@Composable
fun <T> Unlocked(open: OpenDrive, result: Result<T>?, content: @Composable (T) -> Unit) {
    Loaded(result, { if (it is TapfsException.Locked) UnlockPane(open, it.path) else Failure(it) }, content)
}

@Composable
fun UnlockPane(open: OpenDrive, path: String) {
    val work = LocalModel.current.work
    var password by remember(path) { mutableStateOf("") }
    var refused by remember(path) { mutableStateOf<String?>(null) }
    val unlock = Choice(stringResource(R.string.unlock), password.isNotEmpty() && work.running == null) {
        val tried = password
        work.start(R.string.unlocking) { if (!open.drive.tryPassword(path, tried)) refused = tried }
    }
    val title = if (open.tag == null) lockedTitle(path) else stringResource(R.string.tag_has_password)
    Centred {
        Message(Icons.Outlined.Lock, title, null, tone = Tone.BRAND) {
            val error = stringResource(R.string.wrong_password).takeIf { refused == password }
            PasswordField(password, { password = it }, error = error, onDone = unlock::choose)
            Button(unlock.onClick, enabled = unlock.enabled) { Text(unlock.label) }
        }
    }
}
