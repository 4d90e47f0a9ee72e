package app.tapfs.ui.browser

import androidx.compose.foundation.layout.Arrangement
import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.layout.Row
import androidx.compose.foundation.layout.fillMaxWidth
import androidx.compose.foundation.layout.height
import androidx.compose.foundation.layout.heightIn
import androidx.compose.foundation.layout.padding
import androidx.compose.material3.Button
import androidx.compose.material3.LinearProgressIndicator
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.ui.Alignment
import androidx.compose.ui.Modifier
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.LiveRegionMode
import androidx.compose.ui.semantics.clearAndSetSemantics
import androidx.compose.ui.semantics.liveRegion
import androidx.compose.ui.semantics.semantics
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.DriveCapacity
import app.tapfs.core.TagContent
import app.tapfs.core.isSizeExact
import app.tapfs.model.clamped
import app.tapfs.model.exactSizeOf
import app.tapfs.model.sizeOf
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.parts.BottomBar
import app.tapfs.ui.parts.isLargeText
import java.text.NumberFormat

/** "612 of 868 bytes". */
@Composable
fun capacityText(capacity: DriveCapacity): String {
    val context = LocalContext.current
    val exact = isSizeExact(maxOf(capacity.used, capacity.total))
    val used = if (exact) NumberFormat.getInstance().format(capacity.used.clamped()) else context.sizeOf(capacity.used)
    return stringResource(R.string.part_of, used, context.sizeOf(capacity.total))
}

/** How full a tag is with its staged edits, and the button that writes them. */
@Composable
fun CapacityBar(open: OpenDrive) {
    val taps = LocalModel.current.taps
    val tag = open.tag ?: return
    val capacity = open.summary.capacity ?: return
    val over = capacity.used > capacity.total
    val colours = MaterialTheme.colorScheme
    val status = when {
        over -> stringResource(R.string.too_much, LocalContext.current.exactSizeOf(capacity.used - capacity.total))
        tag.staged && !isLargeText -> stringResource(R.string.not_written_yet)
        else -> null
    }
    BottomBar {
        LinearProgressIndicator(
            { capacity.used.toFloat() / capacity.total.toFloat().coerceAtLeast(1f) },
            Modifier.padding(top = 4.dp).fillMaxWidth().height(8.dp).clearAndSetSemantics {},
            if (over) colours.error else colours.primary,
            drawStopIndicator = {},
        )
        Row(
            Modifier.padding(top = 8.dp).heightIn(min = 48.dp),
            Arrangement.spacedBy(12.dp),
            Alignment.CenterVertically,
        ) {
            Column(Modifier.weight(1f).semantics(mergeDescendants = true) { liveRegion = LiveRegionMode.Polite }) {
                val packed = stringResource(R.string.packed).takeIf { open.packing.packed && !isLargeText }
                val facts = listOfNotNull(capacityText(capacity), packed)
                Text(facts.joinToString(" · "), style = MaterialTheme.typography.titleSmall)
                val colour = if (over) colours.error else colours.tertiary
                status?.let { Text(it, color = colour, style = MaterialTheme.typography.bodySmall) }
            }
            if (tag.staged && !(over && isLargeText)) {
                Button({ taps.write(TagContent.Staged(open.id), open.item) }, enabled = !over) {
                    Text(stringResource(if (isLargeText) R.string.write else R.string.write_to_tag))
                }
            }
        }
    }
}
