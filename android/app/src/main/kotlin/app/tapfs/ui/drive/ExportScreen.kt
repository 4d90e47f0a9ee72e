package app.tapfs.ui.drive

import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.selection.selectableGroup
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.LockOpen
import androidx.compose.material3.Button
import androidx.compose.material3.OutlinedButton
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableIntStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.getOrNull
import app.tapfs.R
import app.tapfs.core.ExportForm
import app.tapfs.core.ExportOption
import app.tapfs.core.ImageFormat
import app.tapfs.files.Handover
import app.tapfs.ui.LocalModel
import app.tapfs.ui.parts.Banner
import app.tapfs.ui.parts.BottomButtons
import app.tapfs.ui.parts.Form
import app.tapfs.ui.parts.Heading
import app.tapfs.ui.parts.NewPassword
import app.tapfs.ui.parts.NewPasswordFields
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.RadioRow
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.parts.load

@Composable
fun ExportScreen(open: OpenDrive) {
    val transfers = LocalModel.current.transfers
    val options =
        load(open.id) { open.drive.exportOptions() }?.getOrNull() ?: return Page({ Title(R.string.export) }) {}
    var index by rememberSaveable { mutableIntStateOf(0) }
    val password = remember { NewPassword() }
    val chosen = options[index]
    val image = (chosen.form as? ExportForm.DiskImage)?.takeIf { chosen.needsPassword }
    val form = if (image == null) chosen.form else password.confirmed?.let { image.copy(password = it) }
    val export = { way: Handover.Way -> if (form != null) transfers.export(open.id, form, way) }
    Page(
        { Title(R.string.export) },
        bottomBar = {
            BottomButtons {
                OutlinedButton({ export(Handover.Way.SHARE) }, enabled = form != null) {
                    Text(stringResource(R.string.share))
                }
                Button({ export(Handover.Way.SAVE) }, enabled = form != null) {
                    Text(stringResource(R.string.save_to_phone))
                }
            }
        },
    ) {
        Form {
            Heading(R.string.format)
            Column(Modifier.selectableGroup()) {
                options.forEachIndexed { at, option ->
                    val (title, hint) = option.wording()
                    RadioRow(title, hint, at == index) { index = at }
                    if (at == index && option.needsPassword) NewPasswordFields(password)
                    if (at == index && option.losesEncryption) {
                        Banner(Icons.Outlined.LockOpen, Tone.WARNING, null, stringResource(R.string.export_unencrypted))
                    }
                }
            }
        }
    }
}

@Composable
private fun ExportOption.wording() = when (form) {
    is ExportForm.DiskImage -> format?.title.orEmpty() to format?.hint()
    ExportForm.Zip -> stringResource(R.string.form_zip) to stringResource(R.string.form_zip_hint)
    ExportForm.HexText -> stringResource(R.string.form_hex) to stringResource(R.string.form_hex_hint)
    ExportForm.Flipper -> stringResource(R.string.form_flipper) to stringResource(R.string.form_flipper_hint)
}

/** What the format is good for. One that this list does not know is still offered. */
@Composable
fun ImageFormat.hint() = when (name) {
    "nefs" -> R.string.format_nefs
    "nicefs" -> R.string.format_nicefs
    "ewfs" -> R.string.format_ewfs
    "hefs" -> R.string.format_hefs
    "sfs" -> R.string.format_sfs
    else -> null
}?.let { stringResource(it) }
