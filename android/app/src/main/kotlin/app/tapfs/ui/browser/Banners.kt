package app.tapfs.ui.browser

import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.DataUsage
import androidx.compose.material.icons.outlined.EditOff
import androidx.compose.material.icons.outlined.ErrorOutline
import androidx.compose.material.icons.outlined.Science
import androidx.compose.material.icons.outlined.WarningAmber
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import app.tapfs.R
import app.tapfs.core.DriveItem
import app.tapfs.core.TagContent
import app.tapfs.model.Place
import app.tapfs.model.sentence
import app.tapfs.model.title
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.drive.reportDamage
import app.tapfs.ui.parts.Banner
import app.tapfs.ui.parts.Choice
import app.tapfs.ui.parts.Confirm
import app.tapfs.ui.parts.Tone

/** What the user should know before trusting this folder. */
@Composable
fun Banners(open: OpenDrive, path: String, folderFaults: List<String>) {
    val model = LocalModel.current
    val summary = open.summary
    if (open.tag?.unfinished != null) UnfinishedBanner(open.item, named = false)
    val faults = (summary.faults.takeIf { path.isEmpty() }.orEmpty() + folderFaults).distinct()
    if (faults.isNotEmpty()) {
        val review = Choice(stringResource(R.string.review)) { model.reportDamage(open, faults) }
        val body = stringResource(R.string.damage_body)
        Banner(Icons.Outlined.ErrorOutline, Tone.FAILURE, stringResource(R.string.damage_found), body, listOf(review))
    }
    PackingBanners(open)
    if (open.summary.capacity?.let { it.used > it.total } == true && open.tag != null) {
        val show = Choice(stringResource(R.string.room_use)) { model.places.open(Place.Room(open.id)) }
        Banner(Icons.Outlined.DataUsage, Tone.WARNING, null, stringResource(R.string.overfull_body), listOf(show))
    }
    if (path.isNotEmpty()) return
    summary.warnings.forEach { Banner(Icons.Outlined.WarningAmber, Tone.WARNING, null, it.sentence()) }
    summary.readOnly?.takeIf { faults.isEmpty() }?.let {
        Banner(Icons.Outlined.EditOff, Tone.PLAIN, stringResource(R.string.read_only), it.sentence())
    }
    if (open.tag?.practice == true) {
        Banner(Icons.Outlined.Science, Tone.PLAIN, null, stringResource(R.string.practice_banner))
    }
}

@Composable
fun UnfinishedBanner(item: DriveItem, named: Boolean) {
    val model = LocalModel.current
    var dismissing by rememberSaveable { mutableStateOf(false) }
    val name = item.title(LocalContext.current)
    Banner(
        Icons.Outlined.WarningAmber,
        Tone.WARNING,
        if (named) stringResource(R.string.unfinished_on, name) else stringResource(R.string.unfinished),
        stringResource(R.string.unfinished_body),
        listOf(Choice(stringResource(R.string.dismiss)) { dismissing = true }) + recoveryChoices(item),
    )
    if (dismissing) {
        val body = stringResource(R.string.dismiss_body)
        Confirm(stringResource(R.string.dismiss_title), body, R.string.dismiss, { dismissing = false }) {
            model.work.start { model.library.dismissUnfinished(item.id) }
        }
    }
}

/** Restore and Finish, for the torn write of `item`. */
@Composable
private fun recoveryChoices(item: DriveItem): List<Choice> {
    val taps = LocalModel.current.taps
    return listOf(
        Choice(stringResource(R.string.restore)) { taps.write(TagContent.BeforeUnfinished(item.id), item) },
        Choice(stringResource(R.string.finish)) { taps.write(TagContent.Unfinished(item.id), item) },
    )
}
