package app.tapfs.ui.drive

import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.layout.fillMaxWidth
import androidx.compose.material3.LinearProgressIndicator
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.ui.Modifier
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.clearAndSetSemantics
import androidx.compose.ui.semantics.getOrNull
import app.tapfs.R
import app.tapfs.core.ChangeKind
import app.tapfs.core.TagChange
import app.tapfs.core.TagPart
import app.tapfs.core.TapfsException
import app.tapfs.model.describe
import app.tapfs.model.sizeOf
import app.tapfs.ui.browser.CapacityBar
import app.tapfs.ui.parts.Fact
import app.tapfs.ui.parts.Form
import app.tapfs.ui.parts.Hint
import app.tapfs.ui.parts.Loaded
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.Prompt
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.load

/** A line for each kind of change. */
@Composable
fun Changes(changes: List<TagChange>, most: Int = Int.MAX_VALUE) {
    for ((kind, parts) in changes.groupBy({ it.kind }, { it.part.title() })) {
        val title = when (kind) {
            ChangeKind.ADDED -> R.string.change_added
            ChangeKind.CHANGED -> R.string.change_changed
            ChangeKind.REMOVED -> R.string.change_removed
        }
        Hint(stringResource(title, parts.joinToString(limit = most, truncated = "…")))
    }
}

@Composable
fun ComparisonDialog(open: OpenDrive, one: ULong, other: ULong, close: () -> Unit) {
    val result = load(one to other) { open.drive.compareVersions(one, other) } ?: return
    Prompt(stringResource(R.string.since_older), close, emptyList(), R.string.close) {
        (result.exceptionOrNull() as? TapfsException)?.let { Text(it.describe(LocalContext.current)) }
        result.getOrNull()?.let { if (it.isEmpty()) Text(stringResource(R.string.no_changes)) else Changes(it) }
    }
}

/** What each file and record costs on a tag. */
@Composable
fun RoomScreen(open: OpenDrive) {
    val shares = load(open.id) { open.drive.roomUse() }
    val total = open.summary.capacity?.total?.toFloat() ?: 1f
    Page({ Title(R.string.room_use) }, bottomBar = { CapacityBar(open) }) {
        Loaded(shares) { all ->
            Form {
                Hint(stringResource(R.string.room_use_body))
                all.forEach {
                    Column {
                        Fact(LocalContext.current.sizeOf(it.bytes), it.part.title())
                        val bar = Modifier.fillMaxWidth().clearAndSetSemantics {}
                        LinearProgressIndicator({ it.bytes.toFloat() / total }, bar, drawStopIndicator = {})
                    }
                }
            }
        }
    }
}

@Composable
private fun TagPart.title() = when (this) {
    is TagPart.File -> path
    is TagPart.Record -> line
    TagPart.Label -> stringResource(R.string.part_label)
    TagPart.Packing -> stringResource(R.string.part_packing)
    TagPart.Password -> stringResource(R.string.part_password)
}
