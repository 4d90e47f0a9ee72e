package app.tapfs.ui.browser

import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.automirrored.outlined.DriveFileMove
import androidx.compose.material.icons.outlined.ContentCopy
import androidx.compose.material3.Button
import androidx.compose.material3.FilledTonalButton
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.Text
import androidx.compose.material3.TextButton
import androidx.compose.runtime.Composable
import androidx.compose.runtime.remember
import androidx.compose.ui.Alignment
import androidx.compose.ui.res.pluralStringResource
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.text.style.TextOverflow
import app.tapfs.R
import app.tapfs.core.Shipment
import app.tapfs.core.deliveryObstacle
import app.tapfs.core.mayBeImages
import app.tapfs.model.Carried
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.parts.BottomBar
import app.tapfs.ui.parts.ButtonRow
import app.tapfs.ui.parts.Hint
import app.tapfs.ui.parts.MenuScope

/** Stays at the foot while the user looks for a place. Without `open`, no folder is shown yet. */
@Composable
fun CarryBar(carried: Carried, open: OpenDrive? = null, folder: String = "") {
    val model = LocalModel.current
    val shipment = carried.shipment
    val (what, verb) = when (shipment) {
        is Shipment.Text -> shipment.text to R.string.add_here

        is Shipment.Files -> shipment.files.joinToString(limit = 3) { it.name } to R.string.add_here

        is Shipment.Entries -> pluralStringResource(R.plurals.carried, shipment.paths.size, shipment.paths.size) to
            if (shipment.moves) R.string.move_here else R.string.copy_here
    }
    val isPossible = remember(carried, open, folder) {
        open != null && open.writable && deliveryObstacle(shipment, open.id, folder) == null
    }
    BottomBar {
        Text(what, maxLines = 2, overflow = TextOverflow.Ellipsis, style = MaterialTheme.typography.titleSmall)
        if (!isPossible) Hint(stringResource(if (open == null) R.string.choose_drive else R.string.choose_folder))
        ButtonRow(Alignment.End) {
            TextButton({ model.deliveries.carried = null }) { Text(stringResource(R.string.cancel)) }
            if (open != null) {
                Button({ model.deliveries.put(open.id, folder) }, enabled = isPossible) { Text(stringResource(verb)) }
            } else if (remember(carried) { mayBeImages(shipment) }) {
                val import = {
                    model.deliveries.carried = null
                    model.transfers.import(carried.documents)
                }
                FilledTonalButton(import) { Text(stringResource(R.string.import_as_image)) }
            }
        }
    }
}

@Composable
fun MenuScope.CarryItems(open: OpenDrive, state: FolderState, paths: List<String>) {
    val deliveries = LocalModel.current.deliveries
    val carry = { moves: Boolean ->
        deliveries.carried = Carried(Shipment.Entries(open.id, paths, moves))
        state.selected = emptySet()
        state.query = null
    }
    Item(Icons.Outlined.ContentCopy, R.string.copy) { carry(false) }
    if (open.writable) Item(Icons.AutoMirrored.Outlined.DriveFileMove, R.string.move) { carry(true) }
}
