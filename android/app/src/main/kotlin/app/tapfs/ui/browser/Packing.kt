package app.tapfs.ui.browser

import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Compress
import androidx.compose.material.icons.outlined.Expand
import androidx.compose.material.icons.outlined.History
import androidx.compose.material.icons.outlined.Key
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.res.pluralStringResource
import androidx.compose.ui.res.stringResource
import app.tapfs.R
import app.tapfs.core.TagContent
import app.tapfs.model.TapState
import app.tapfs.model.source
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.parts.Banner
import app.tapfs.ui.parts.Choice
import app.tapfs.ui.parts.Confirm
import app.tapfs.ui.parts.MenuScope
import app.tapfs.ui.parts.Tone

/** The offers that go with packing and with a tag's password. */
@Composable
fun PackingBanners(open: OpenDrive) {
    val packing = open.packing
    if (packing.fitsOnlyPacked) {
        val (title, body) = stringResource(R.string.fits_packed) to stringResource(R.string.pack_body)
        Banner(Icons.Outlined.Compress, Tone.BRAND, title, body, listOf(packChoice(open, R.string.pack)))
    }
    if (packing.lostItsMark) {
        val show = packChoice(open, R.string.show_packed)
        Banner(Icons.Outlined.Compress, Tone.WARNING, null, stringResource(R.string.lost_mark_body), listOf(show))
    }
    if (packing.unprotectedVersions > 0u) UnprotectedHistoryBanner(open, packing.unprotectedVersions.toInt())
}

@Composable
fun packChoice(open: OpenDrive, label: Int): Choice {
    val model = LocalModel.current
    return Choice(stringResource(label)) { model.withDrive(open.id) { it.setPacked(true) } }
}

@Composable
private fun UnprotectedHistoryBanner(open: OpenDrive, count: Int) {
    val model = LocalModel.current
    var asking by rememberSaveable { mutableStateOf(false) }
    val body = pluralStringResource(R.plurals.unprotected_history, count, count)
    val delete = Choice(stringResource(R.string.delete_unprotected)) { asking = true }
    Banner(Icons.Outlined.History, Tone.WARNING, null, body, listOf(delete))
    if (asking) {
        val title = stringResource(R.string.delete_unprotected_title)
        Confirm(title, stringResource(R.string.delete_unprotected_body), R.string.delete, { asking = false }) {
            model.work.start { model.library.clearUnprotectedHistory(open.id) }
        }
    }
}

@Composable
fun MenuScope.PackingItems(open: OpenDrive, state: FolderState) {
    val model = LocalModel.current
    val packed = open.packing.packed
    if (!open.packing.possible || open.packing.encrypted) return
    val done = stringResource(if (packed) R.string.unpacked else R.string.packed)
    val (icon, label) = when {
        packed -> Icons.Outlined.Expand to R.string.unpack_files
        else -> Icons.Outlined.Compress to R.string.pack_files
    }
    Item(icon, label) { model.edit(open.id, done) { it.setPacked(!packed) } }
    Item(Icons.Outlined.Key, R.string.protect) { state.ask(FolderDialog.PASSWORD, listOf("")) }
}

/** After a tap on a tag that was too small: writing a packed copy, if that would fit. */
@Composable
fun packedCopyChoice(state: TapState.Ended): Choice? {
    val model = LocalModel.current
    val source = state.report.advice.packedCopyOf ?: return null
    return Choice(stringResource(R.string.write_packed_copy)) {
        model.withDrive(source) { model.taps.write(TagContent.FromImage(it.savePackedCopy()), null) }
    }
}
