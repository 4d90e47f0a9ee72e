package app.tapfs.ui.browser

import androidx.compose.foundation.layout.fillMaxWidth
import androidx.compose.foundation.text.KeyboardOptions
import androidx.compose.material3.Button
import androidx.compose.material3.FilterChip
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.OutlinedTextField
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.saveable.listSaver
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.Alignment
import androidx.compose.ui.Modifier
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.getOrNull
import androidx.compose.ui.text.input.KeyboardType
import app.tapfs.R
import app.tapfs.core.FieldRole
import app.tapfs.core.RecordField
import app.tapfs.core.RecordType
import app.tapfs.core.RecordWarning
import app.tapfs.core.newRecord
import app.tapfs.model.Place
import app.tapfs.model.sentence
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.parts.BottomButtons
import app.tapfs.ui.parts.ButtonRow
import app.tapfs.ui.parts.Form
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.PasswordField
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.load

/** The form for a new record, or for one that is there. */
@Composable
fun RecordScreen(open: OpenDrive, place: Place.Record) {
    val model = LocalModel.current
    var kind by rememberSaveable { mutableStateOf(RecordType.LINK) }
    val start = remember(kind) { open.records?.find { it.key == place.key }?.draft ?: newRecord(kind) }
    // A password is never put in saved state.
    val kept = { values: List<String> ->
        start.fields.zip(values) { field, it -> if (field.isSecret) field.value else it }
    }
    var values by rememberSaveable(kind, stateSaver = listSaver({ kept(it) }, { it })) {
        mutableStateOf(start.fields.map { it.value })
    }
    val draft = start.copy(fields = start.fields.zip(values) { field, value -> field.copy(value = value) })
    val check = load(Unit, draft) { open.drive.checkRecord(draft) }?.getOrNull()
    val save = {
        model.withDrive(open.id) { drive ->
            packing(drive) { drive.saveRecord(draft) }?.let { model.places.leave(place) }
        }
    }
    Page(
        { Title(if (place.key == null) R.string.new_record else start.kind.title) },
        bottomBar = {
            BottomButtons {
                Button(save, enabled = check != null && check.problem == null) { Text(stringResource(R.string.save)) }
            }
        },
    ) {
        Form {
            if (start.replaces == null) {
                ButtonRow(Alignment.Start) {
                    RecordType.entries.forEach {
                        FilterChip(it == kind, { kind = it }, { Text(stringResource(it.title)) })
                    }
                }
            }
            draft.fields.forEachIndexed { index, field ->
                RecordInput(field) { values = values.toMutableList().apply { set(index, it) } }
            }
            if (draft != start) check?.problem?.let { Text(it.sentence(), color = MaterialTheme.colorScheme.error) }
            check?.warnings?.forEach { Text(stringResource(it.text), color = MaterialTheme.colorScheme.tertiary) }
        }
    }
}

@Composable
private fun RecordInput(field: RecordField, onChange: (String) -> Unit) {
    if (field.isSecret) return PasswordField(field.value, onChange)
    val keyboard = when (field.role) {
        FieldRole.ADDRESS, FieldRole.PACKAGE, FieldRole.MEDIA_TYPE -> KeyboardType.Uri
        FieldRole.PHONE -> KeyboardType.Phone
        FieldRole.EMAIL -> KeyboardType.Email
        else -> KeyboardType.Text
    }
    OutlinedTextField(
        field.value,
        onChange,
        Modifier.fillMaxWidth(),
        label = { Text(stringResource(field.role.title)) },
        keyboardOptions = KeyboardOptions(keyboardType = keyboard),
        singleLine = field.role != FieldRole.TEXT,
    )
}

private val RecordField.isSecret get() = role == FieldRole.PASSWORD

private val RecordWarning.text
    get() = when (this) {
        RecordWarning.STOPS_NEFSPLORER -> R.string.record_stops_nefsplorer
        RecordWarning.UNENCRYPTED -> R.string.record_unencrypted
        RecordWarning.DROPS_DETAILS -> R.string.record_drops_details
    }
