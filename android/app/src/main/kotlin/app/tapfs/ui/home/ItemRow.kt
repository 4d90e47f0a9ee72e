package app.tapfs.ui.home

import androidx.compose.foundation.clickable
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Delete
import androidx.compose.material.icons.outlined.Edit
import androidx.compose.material.icons.outlined.ErrorOutline
import androidx.compose.material.icons.outlined.Lock
import androidx.compose.material.icons.outlined.Nfc
import androidx.compose.material.icons.outlined.Science
import androidx.compose.material.icons.outlined.Storage
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import app.tapfs.R
import app.tapfs.core.DriveCapacity
import app.tapfs.core.DriveItem
import app.tapfs.model.Place
import app.tapfs.model.dateOf
import app.tapfs.model.sentence
import app.tapfs.model.sizeOf
import app.tapfs.model.title
import app.tapfs.ui.LocalModel
import app.tapfs.ui.browser.capacityText
import app.tapfs.ui.parts.Confirm
import app.tapfs.ui.parts.ListRow
import app.tapfs.ui.parts.MoreMenu
import app.tapfs.ui.parts.NamePrompt
import app.tapfs.ui.parts.RoundIcon
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.parts.isLargeText

@Composable
fun ItemRow(item: DriveItem) {
    val context = LocalContext.current
    val model = LocalModel.current
    var renaming by rememberSaveable { mutableStateOf(false) }
    var deleting by rememberSaveable { mutableStateOf(false) }
    val tag = item.tag
    val title = item.title(context)
    val date = context.dateOf(item.updated).takeUnless { isLargeText }
    val facts = when {
        item.problem != null -> emptyList()

        tag == null -> listOfNotNull(item.formatTitle, context.sizeOf(item.bytes), date)

        else -> listOfNotNull(
            stringResource(R.string.simulated).takeIf { tag.practice },
            stringResource(R.string.read_only).takeIf { tag.readOnly },
            capacityText(DriveCapacity(item.bytes, tag.capacity)),
            date.takeUnless { tag.practice || tag.readOnly },
        )
    }
    val warning = when {
        tag?.unfinished != null -> stringResource(R.string.unfinished)
        tag?.staged == true -> stringResource(R.string.not_written_yet)
        else -> item.problem?.sentence()
    }
    val opens = Modifier.clickable { model.places.openFromHome(Place.Folder(item.id)) }
    ListRow(title, facts, { ItemIcon(item) }, opens, warning) {
        MoreMenu(stringResource(R.string.more_for, title)) {
            if (tag == null && item.problem == null) Item(Icons.Outlined.Edit, R.string.rename) { renaming = true }
            Item(Icons.Outlined.Delete, if (tag == null) R.string.delete else R.string.forget) { deleting = true }
        }
    }
    if (renaming) {
        NamePrompt(R.string.rename, R.string.rename, item.name, { renaming = false }) { name ->
            model.work.start { model.library.renameImage(item.id, name) }
        }
    }
    if (deleting) {
        Confirm(
            stringResource(if (tag == null) R.string.delete_one_title else R.string.forget_title, title),
            stringResource(if (tag == null) R.string.delete_image_body else R.string.forget_body),
            if (tag == null) R.string.delete else R.string.forget,
            onDismiss = { deleting = false },
        ) { model.work.start { model.library.deleteItem(item.id) } }
    }
}

@Composable
private fun ItemIcon(item: DriveItem) = when {
    item.problem != null -> RoundIcon(Icons.Outlined.ErrorOutline, Tone.FAILURE)
    item.tag?.practice == true -> RoundIcon(Icons.Outlined.Science, Tone.BRAND)
    item.tag != null -> RoundIcon(if (item.encrypted) Icons.Outlined.Lock else Icons.Outlined.Nfc, Tone.BRAND)
    item.encrypted -> RoundIcon(Icons.Outlined.Lock, Tone.PLAIN, label = stringResource(R.string.encrypted))
    else -> RoundIcon(Icons.Outlined.Storage, Tone.PLAIN)
}
