package app.tapfs.ui.drive

import androidx.compose.foundation.layout.PaddingValues
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.ExpandLess
import androidx.compose.material.icons.outlined.ExpandMore
import androidx.compose.material3.FilledTonalButton
import androidx.compose.material3.Icon
import androidx.compose.material3.Text
import androidx.compose.material3.TextButton
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import app.tapfs.R
import app.tapfs.core.DetailLine
import app.tapfs.core.TagKind
import app.tapfs.model.AppModel
import app.tapfs.model.Question
import app.tapfs.model.sentence
import app.tapfs.model.sizeOf
import app.tapfs.model.timeOf
import app.tapfs.model.title
import app.tapfs.ui.LocalModel
import app.tapfs.ui.browser.capacityText
import app.tapfs.ui.parts.BottomButtons
import app.tapfs.ui.parts.Fact
import app.tapfs.ui.parts.Form
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.Title

@Composable
fun AboutScreen(open: OpenDrive) {
    val context = LocalContext.current
    val model = LocalModel.current
    val summary = open.summary
    Page(
        { Title(R.string.details) },
        bottomBar = {
            BottomButtons { FilledTonalButton({ model.check(open) }) { Text(stringResource(R.string.check)) } }
        },
    ) {
        Form {
            Fact(stringResource(R.string.name), open.item.title(context))
            Fact(stringResource(R.string.format), open.item.formatTitle)
            summary.label?.takeIf { it.isNotEmpty() && it != open.item.name }
                ?.let { Fact(stringResource(R.string.volume_name), it) }
            val tag = open.tag
            if (tag == null) {
                Fact(stringResource(R.string.size), context.sizeOf(open.item.bytes))
            } else {
                Fact(stringResource(R.string.tag_type), stringResource(tag.kind.title))
            }
            summary.capacity?.let { Fact(stringResource(R.string.used), capacityText(it)) }
            Fact(stringResource(R.string.last_used), context.timeOf(open.item.updated))
            val serial = tag?.let { DetailLine(stringResource(R.string.serial_number), it.uid) }
            RawFields(listOfNotNull(serial) + summary.details)
        }
    }
}

/** The fields that few people want, folded away. */
@Composable
fun RawFields(fields: List<DetailLine>) {
    var isOpen by rememberSaveable { mutableStateOf(false) }
    if (fields.isEmpty()) return
    TextButton({ isOpen = !isOpen }, contentPadding = PaddingValues()) {
        Text(stringResource(R.string.technical_details))
        Icon(if (isOpen) Icons.Outlined.ExpandLess else Icons.Outlined.ExpandMore, null)
    }
    if (isOpen) fields.forEach { Fact(it.title, it.value) }
}

private fun AppModel.check(open: OpenDrive) = withDrive(open.id, R.string.checking) { drive ->
    val faults = drive.check(job())
    if (faults.isEmpty()) tell(R.string.no_damage) else reportDamage(open, faults)
}

/** Lists the faults, and offers to repair them. */
fun AppModel.reportDamage(open: OpenDrive, faults: List<String>) = work.start {
    val repair = if (open.tag == null) R.string.save_repaired else R.string.repair
    if (ask(Question.Report(R.string.damage_found, faults.map { it.sentence() }, repair)) != null) {
        places.show(open.drive.saveRepairedCopy(job()))
        tell(if (open.tag == null) R.string.repaired_copy else R.string.repair_staged)
    }
}

val TagKind.title
    get() = when (this) {
        TagKind.TYPE2 -> R.string.kind_type2
        TagKind.TYPE4 -> R.string.kind_type4
        TagKind.TYPE5 -> R.string.kind_type5
        TagKind.CLASSIC -> R.string.kind_classic
        TagKind.OTHER -> R.string.kind_other
    }
