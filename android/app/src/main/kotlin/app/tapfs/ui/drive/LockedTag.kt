package app.tapfs.ui.drive

import androidx.compose.foundation.layout.Column
import androidx.compose.runtime.Composable
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.ui.platform.LocalContext
import app.tapfs.model.title
import app.tapfs.ui.browser.CapacityBar
import app.tapfs.ui.browser.FolderDialogs
import app.tapfs.ui.browser.FolderState
import app.tapfs.ui.browser.TagTools
import app.tapfs.ui.browser.UnfinishedBanner
import app.tapfs.ui.parts.MoreMenu
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.Title

/** Asks for a tag's password, beside all that needs none: Write, Finish, Restore, Copy and Erase. */
@Composable
fun LockedTag(open: OpenDrive) {
    val state = rememberSaveable(saver = FolderState.Saving) { FolderState() }
    Page(
        { Title(open.item.title(LocalContext.current)) },
        actions = { MoreMenu { TagTools(open, state) } },
        bottomBar = { CapacityBar(open) },
    ) {
        Column {
            if (open.tag?.unfinished != null) UnfinishedBanner(open.item, named = false)
            UnlockPane(open, "")
        }
    }
    FolderDialogs(open, "", state)
}
