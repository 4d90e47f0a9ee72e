package app.tapfs.ui.browser

import android.content.Intent
import androidx.compose.foundation.clickable
import androidx.compose.foundation.lazy.LazyListScope
import androidx.compose.foundation.lazy.items
import androidx.compose.foundation.text.selection.SelectionContainer
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Apps
import androidx.compose.material.icons.outlined.DataObject
import androidx.compose.material.icons.outlined.Delete
import androidx.compose.material.icons.outlined.Edit
import androidx.compose.material.icons.outlined.Link
import androidx.compose.material.icons.outlined.Person
import androidx.compose.material.icons.outlined.TextFields
import androidx.compose.material.icons.outlined.Wifi
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.core.net.toUri
import app.tapfs.R
import app.tapfs.core.FieldRole
import app.tapfs.core.RecordEntry
import app.tapfs.core.RecordField
import app.tapfs.core.RecordType
import app.tapfs.model.Place
import app.tapfs.model.sizeOf
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.parts.Choice
import app.tapfs.ui.parts.Fact
import app.tapfs.ui.parts.ListRow
import app.tapfs.ui.parts.MoreMenu
import app.tapfs.ui.parts.Prompt
import app.tapfs.ui.parts.RoundIcon
import app.tapfs.ui.parts.Section
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.startOrTell

fun LazyListScope.otherRecords(open: OpenDrive) {
    val records = open.records.orEmpty()
    if (records.isNotEmpty()) item { Section(R.string.other_records) }
    items(records) { record ->
        val facts = listOf(stringResource(record.kind.title), LocalContext.current.sizeOf(record.bytes))
        var isShown by rememberSaveable { mutableStateOf(false) }
        ListRow(record.line, facts, {
            RoundIcon(record.kind.icon, Tone.PLAIN)
        }, Modifier.clickable { isShown = true }) {
            RecordMenu(open, record)
        }
        if (isShown) RecordDialog(record) { isShown = false }
    }
}

@Composable
private fun RecordMenu(open: OpenDrive, record: RecordEntry) {
    val model = LocalModel.current
    val removed = stringResource(R.string.record_removed)
    MoreMenu(stringResource(R.string.more_for, record.line)) {
        HandoverItems(opens = true) { model.transfers.sendRecord(open.id, record.key, it) }
        if (open.writable && record.draft != null) {
            Item(Icons.Outlined.Edit, R.string.edit) { model.places.open(Place.Record(open.id, record.key)) }
        }
        if (open.writable) {
            Item(Icons.Outlined.Delete, R.string.remove) {
                model.edit(open.id, removed) { it.removeRecord(record.key) }
            }
        }
    }
}

@Composable
private fun RecordDialog(record: RecordEntry, close: () -> Unit) {
    var showsPassword by remember { mutableStateOf(false) }
    val isHidden = { field: RecordField -> field.role == FieldRole.PASSWORD && !showsPassword }
    val choices = listOfNotNull(
        Choice(stringResource(R.string.show_password)) { showsPassword = true }.takeIf { record.fields.any(isHidden) },
        record.opens?.let { openLinkChoice(it) },
    )
    Prompt(stringResource(record.kind.title), close, choices, R.string.close) {
        if (record.fields.isEmpty()) Text(record.line)
        record.fields.forEach {
            val value = if (isHidden(it)) "••••••••" else it.value.take(LONGEST_SHOWN)
            SelectionContainer { Fact(stringResource(it.role.title), value) }
        }
    }
}

/** A longer payload is opened as a file. */
private const val LONGEST_SHOWN = 20_000

@Composable
fun openLinkChoice(address: String): Choice {
    val model = LocalModel.current
    val context = LocalContext.current
    val intent = Intent(Intent.ACTION_VIEW, address.toUri().normalizeScheme()).addCategory(Intent.CATEGORY_BROWSABLE)
    return Choice(stringResource(R.string.open_link)) { model.startOrTell { context.startActivity(intent) } }
}

val RecordType.title
    get() = when (this) {
        RecordType.LINK -> R.string.record_link
        RecordType.TEXT -> R.string.record_text
        RecordType.WIFI -> R.string.record_wifi
        RecordType.CONTACT -> R.string.record_contact
        RecordType.APP -> R.string.record_app
        RecordType.DATA -> R.string.record_other
    }

private val RecordType.icon
    get() = when (this) {
        RecordType.LINK -> Icons.Outlined.Link
        RecordType.TEXT -> Icons.Outlined.TextFields
        RecordType.WIFI -> Icons.Outlined.Wifi
        RecordType.CONTACT -> Icons.Outlined.Person
        RecordType.APP -> Icons.Outlined.Apps
        RecordType.DATA -> Icons.Outlined.DataObject
    }

val FieldRole.title
    get() = when (this) {
        FieldRole.ADDRESS -> R.string.field_address
        FieldRole.TITLE -> R.string.field_title
        FieldRole.TEXT -> R.string.record_text
        FieldRole.LANGUAGE -> R.string.field_language
        FieldRole.NETWORK -> R.string.field_network
        FieldRole.PASSWORD -> R.string.password
        FieldRole.SECURITY -> R.string.field_security
        FieldRole.NAME -> R.string.name
        FieldRole.ORGANISATION -> R.string.field_organisation
        FieldRole.PHONE -> R.string.field_phone
        FieldRole.EMAIL -> R.string.field_email
        FieldRole.PACKAGE -> R.string.field_package
        FieldRole.MEDIA_TYPE -> R.string.field_media_type
    }
