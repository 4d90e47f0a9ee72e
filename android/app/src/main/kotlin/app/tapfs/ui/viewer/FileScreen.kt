package app.tapfs.ui.viewer

import androidx.compose.foundation.layout.PaddingValues
import androidx.compose.foundation.layout.fillMaxSize
import androidx.compose.foundation.layout.padding
import androidx.compose.foundation.lazy.LazyColumn
import androidx.compose.foundation.lazy.items
import androidx.compose.foundation.text.selection.SelectionContainer
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Code
import androidx.compose.material.icons.outlined.Description
import androidx.compose.material.icons.outlined.Edit
import androidx.compose.material.icons.outlined.Info
import androidx.compose.material.icons.outlined.VisibilityOff
import androidx.compose.material3.FilledTonalButton
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.getOrNull
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.FilePreview
import app.tapfs.core.FileViewer
import app.tapfs.core.nameOf
import app.tapfs.core.viewerFor
import app.tapfs.files.Handover
import app.tapfs.model.Place
import app.tapfs.ui.LocalModel
import app.tapfs.ui.browser.DetailsDialog
import app.tapfs.ui.browser.SendItems
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.drive.Unlocked
import app.tapfs.ui.parts.ActionIcon
import app.tapfs.ui.parts.Banner
import app.tapfs.ui.parts.Centred
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.MoreMenu
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.parts.load

/** A longer paragraph is split, so that one endless line is not laid out whole. */
private const val LONGEST_PARAGRAPH = 4000

@Composable
fun FileScreen(open: OpenDrive, path: String) {
    val places = LocalModel.current.places
    val result = load(path) { open.drive.preview(path) }
    val preview = result?.getOrNull()
    var asHex by rememberSaveable { mutableStateOf(false) }
    var detailing by rememberSaveable { mutableStateOf(false) }
    Page(
        { Title(nameOf(path)) },
        actions = {
            if (preview?.editable == true) {
                ActionIcon(Icons.Outlined.Edit, R.string.edit) { places.open(Place.EditNote(open.id, path)) }
            }
            MoreMenu {
                SendItems(open, listOf(path), opens = true)
                if (preview != null && viewerFor(preview) != FileViewer.HEX) {
                    val label = if (asHex) R.string.view_normally else R.string.view_hex
                    Item(Icons.Outlined.Code, label) { asHex = !asHex }
                }
                Item(Icons.Outlined.Info, R.string.details) { detailing = true }
            }
        },
    ) {
        Unlocked(open, result) { file ->
            val empty = stringResource(R.string.file_empty)
            val viewer = remember(file, asHex) { if (asHex) FileViewer.HEX else viewerFor(file) }
            when {
                file.size == 0uL -> Centred { Message(Icons.Outlined.Description, empty, null) }
                viewer == FileViewer.HEX -> HexView(open, path, file.size)
                viewer == FileViewer.PICTURE -> PictureView(open, path, file.size)
                viewer == FileViewer.AUDIO -> AudioView(open, path, file.size)
                viewer == FileViewer.MARKDOWN -> MarkdownView(file)
                viewer == FileViewer.SYSTEM -> CannotShow(open, path)
                else -> TextView(file)
            }
        }
    }
    if (detailing) DetailsDialog(open, path) { detailing = false }
}

@Composable
private fun TextView(file: FilePreview) {
    val paragraphs = remember(file.text) {
        file.text.orEmpty().lines().flatMap { it.chunked(LONGEST_PARAGRAPH).ifEmpty { listOf("") } }
    }
    SelectionContainer {
        LazyColumn(Modifier.fillMaxSize(), contentPadding = PaddingValues(vertical = 8.dp)) {
            if (file.cut) item { Banner(Icons.Outlined.Info, Tone.PLAIN, null, stringResource(R.string.text_cut)) }
            items(paragraphs) { Text(it, Modifier.padding(horizontal = 16.dp)) }
        }
    }
}

@Composable
fun CannotShow(open: OpenDrive, path: String) {
    val transfers = LocalModel.current.transfers
    Centred {
        val body = stringResource(R.string.cannot_show_body)
        Message(Icons.Outlined.VisibilityOff, stringResource(R.string.cannot_show), body) {
            FilledTonalButton({ transfers.send(open.id, listOf(path), Handover.Way.OPEN) }) {
                Text(stringResource(R.string.open_with))
            }
        }
    }
}
