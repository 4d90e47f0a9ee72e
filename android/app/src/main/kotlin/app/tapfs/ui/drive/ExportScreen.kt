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
import app.tapfs.R
import app.tapfs.core.ExportForm
import app.tapfs.core.ImageFormat
import app.tapfs.core.imageFormats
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

private class Option(val title: String, val hint: String?, val form: ExportForm, val encrypts: Boolean = false) {
    /** It holds a tag's NDEF message as it is, with any password that that has. */
    val isMessage get() = if (form is ExportForm.DiskImage) form.format == "nefs" else form != ExportForm.Zip
}

@Composable
fun ExportScreen(open: OpenDrive) {
    val transfers = LocalModel.current.transfers
    val options = exportOptions()
    var index by rememberSaveable { mutableIntStateOf(0) }
    val password = remember { NewPassword() }
    val chosen = options[index]
    // A copy of an encrypted image keeps the passwords that it has.
    val needsPassword = chosen.encrypts && !open.isVault
    val form = if (needsPassword && chosen.form is ExportForm.DiskImage) {
        password.confirmed?.let { chosen.form.copy(password = it) }
    } else {
        chosen.form
    }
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
                    RadioRow(option.title, option.hint, at == index) { index = at }
                    if (at == index && needsPassword) NewPasswordFields(password)
                    val keepsPassword = option.encrypts || (option.isMessage && open.packing.encrypted)
                    if (at == index && open.item.encrypted && !keepsPassword) {
                        Banner(Icons.Outlined.LockOpen, Tone.WARNING, null, stringResource(R.string.export_unencrypted))
                    }
                }
            }
        }
    }
}

@Composable
private fun exportOptions(): List<Option> {
    val images = remember { imageFormats() }.map {
        Option(it.title, it.hint(), ExportForm.DiskImage(it.name, null), it.needsPassword)
    }
    return listOf(Option(stringResource(R.string.form_zip), stringResource(R.string.form_zip_hint), ExportForm.Zip)) +
        images +
        Option(stringResource(R.string.form_hex), stringResource(R.string.form_hex_hint), ExportForm.HexText) +
        Option(stringResource(R.string.form_flipper), stringResource(R.string.form_flipper_hint), ExportForm.Flipper)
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
