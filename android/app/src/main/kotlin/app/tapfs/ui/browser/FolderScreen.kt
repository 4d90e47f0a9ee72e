package app.tapfs.ui.browser

import androidx.activity.compose.BackHandler
import androidx.activity.compose.rememberLauncherForActivityResult
import androidx.activity.result.contract.ActivityResultContracts.OpenDocumentTree
import androidx.activity.result.contract.ActivityResultContracts.OpenMultipleDocuments
import androidx.compose.foundation.combinedClickable
import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.layout.PaddingValues
import androidx.compose.foundation.layout.Row
import androidx.compose.foundation.layout.fillMaxSize
import androidx.compose.foundation.layout.fillMaxWidth
import androidx.compose.foundation.layout.heightIn
import androidx.compose.foundation.layout.padding
import androidx.compose.foundation.layout.size
import androidx.compose.foundation.lazy.LazyColumn
import androidx.compose.foundation.lazy.LazyListState
import androidx.compose.foundation.lazy.LazyRow
import androidx.compose.foundation.lazy.items
import androidx.compose.foundation.lazy.rememberLazyListState
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.automirrored.outlined.KeyboardArrowRight
import androidx.compose.material.icons.outlined.Close
import androidx.compose.material.icons.outlined.FolderOpen
import androidx.compose.material.icons.outlined.Nfc
import androidx.compose.material.icons.outlined.SearchOff
import androidx.compose.material3.ButtonDefaults
import androidx.compose.material3.FilledTonalButton
import androidx.compose.material3.Icon
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.Text
import androidx.compose.material3.TextButton
import androidx.compose.runtime.Composable
import androidx.compose.runtime.LaunchedEffect
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.ui.Alignment
import androidx.compose.ui.Modifier
import androidx.compose.ui.graphics.ImageBitmap
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.platform.LocalSoftwareKeyboardController
import androidx.compose.ui.res.pluralStringResource
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.getOrNull
import androidx.compose.ui.semantics.selected
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.FileCategory
import app.tapfs.core.FileEntry
import app.tapfs.core.FileKind
import app.tapfs.core.FolderListing
import app.tapfs.core.nameOf
import app.tapfs.core.parentOf
import app.tapfs.files.ANY_TYPE
import app.tapfs.model.Place
import app.tapfs.model.title
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.drive.Unlocked
import app.tapfs.ui.errand
import app.tapfs.ui.parts.ActionIcon
import app.tapfs.ui.parts.BackButton
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.PlainField
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.focusedAtFirst
import app.tapfs.ui.parts.isLargeText
import app.tapfs.ui.parts.load
import app.tapfs.ui.viewer.decodePicture
import kotlinx.coroutines.delay

private const val TYPING_PAUSE_MILLIS = 150L

/** The one browser, for tags and for images of every format. */
@Composable
fun FolderScreen(open: OpenDrive, path: String) {
    val model = LocalModel.current
    val state = rememberSaveable(saver = FolderState.Saving) { FolderState() }
    val list = rememberLazyListState()
    val query = state.query?.takeIf { it.isNotBlank() }
    val listing = load(path, query) {
        if (query == null) {
            open.drive.listBy(path, model.library.sortOrder())
        } else {
            delay(TYPING_PAUSE_MILLIS)
            FolderListing(open.drive.search(path, query), emptyList())
        }
    }
    val entries = listing?.getOrNull()?.entries
    val selecting = state.selected.isNotEmpty()
    val searching = state.query != null
    val leaveMode = { if (selecting) state.selected = emptySet() else state.query = null }
    BackHandler(selecting || searching, leaveMode)
    LaunchedEffect(entries) {
        if (entries != null && selecting) state.selected = state.selected intersect entries.paths()
    }
    val picker = rememberLauncherForActivityResult(OpenMultipleDocuments()) {
        if (it.isNotEmpty()) model.deliveries.addFiles(open.id, path, it)
    }
    val folderPicker = rememberLauncherForActivityResult(OpenDocumentTree()) {
        if (it != null) model.deliveries.addFolder(open.id, path, it)
    }
    val carried = model.deliveries.carried
    val addButton = @Composable {
        if (open.writable && entries != null && !selecting && !searching) {
            AddButton(open, path, state, { model.errand { picker.launch(ANY_TYPE) } }) {
                model.errand { folderPicker.launch(null) }
            }
        }
    }

    Page(
        title = {
            when {
                selecting -> Title(pluralStringResource(R.plurals.selected, state.selected.size, state.selected.size))
                searching -> SearchField(state)
                else -> Title(nameOf(path).ifEmpty { open.item.title(LocalContext.current) })
            }
        },
        navigation = {
            if (selecting || searching) {
                ActionIcon(Icons.Outlined.Close, R.string.close, leaveMode)
            } else {
                BackButton(model.places::back)
            }
        },
        actions = {
            // Floating, it would cover large text.
            if (isLargeText) addButton()
            if (selecting) SelectionActions(open, state, entries.orEmpty())
            if (!selecting && !searching) DriveActions(open, state)
        },
        bottomBar = {
            when {
                searching -> Unit
                carried == null -> CapacityBar(open)
                else -> CarryBar(carried, open, path)
            }
        },
        button = { if (!isLargeText) addButton() },
    ) {
        Column {
            if (path.isNotEmpty()) Breadcrumbs(open, path) { model.places.upTo(Place.Folder(open.id, it)) }
            Unlocked(open, listing) { Entries(open, path, it, state, list) }
        }
    }
    FolderDialogs(open, path, state)
}

fun List<FileEntry>.paths(): Set<String> = mapTo(HashSet()) { it.path }

@Composable
private fun Entries(open: OpenDrive, path: String, listing: FolderListing, state: FolderState, list: LazyListState) {
    val places = LocalModel.current.places
    val searching = !state.query.isNullOrBlank()
    val select = stringResource(R.string.select)
    // The padding lets the last row scroll clear of the Add button.
    LazyColumn(Modifier.fillMaxSize(), list, PaddingValues(bottom = 88.dp)) {
        // Never without height, or the list would hold on to the first file and a new banner would stay above it.
        item { Column(Modifier.heightIn(min = 1.dp)) { if (!searching) Banners(open, path, listing.faults) } }
        if (listing.entries.isEmpty()) item { NoEntries(open, path, state) }
        items(listing.entries) { entry ->
            val selecting = state.selected.isNotEmpty()
            val toggle = { state.toggle(entry.path) }
            val clicks = Modifier.combinedClickable(onLongClickLabel = select, onLongClick = toggle) {
                when {
                    selecting -> toggle()
                    entry.kind == FileKind.FOLDER -> places.open(Place.Folder(open.id, entry.path))
                    entry.kind == FileKind.REGULAR -> places.open(Place.File(open.id, entry.path))
                    else -> state.ask(FolderDialog.DETAILS, listOf(entry.path))
                }
            }
            EntryRow(entry, clicks, searching, entry.path in state.selected, thumbnailOf(open, entry)) {
                if (!selecting) EntryMenu(open, entry, state)
            }
        }
        if (path.isEmpty() && !searching) otherRecords(open)
    }
}

@Composable
private fun NoEntries(open: OpenDrive, path: String, state: FolderState) {
    val searching = !state.query.isNullOrBlank()
    val bare = !open.summary.hasFileSystem && path.isEmpty() && !searching
    val (title, body) = when {
        searching -> R.string.no_matches to R.string.no_matches_body
        !bare -> R.string.no_files to R.string.no_files_body.takeIf { open.writable }
        open.summary.otherRecords.isNotEmpty() -> R.string.no_file_system to R.string.no_file_system_body
        open.tag?.maybeUnreadable == true -> R.string.unreadable to R.string.unreadable_body
        else -> R.string.blank to R.string.blank_body.takeIf { open.writable }
    }
    val icon = when {
        searching -> Icons.Outlined.SearchOff
        bare -> Icons.Outlined.Nfc
        else -> Icons.Outlined.FolderOpen
    }
    val above = Modifier.padding(top = if (isLargeText) 0.dp else 32.dp)
    Message(icon, stringResource(title), body?.let { stringResource(it) }, above) {
        if (bare && open.writable) {
            FilledTonalButton({ state.ask(FolderDialog.START) }) { Text(stringResource(R.string.set_up)) }
        }
    }
}

@Composable
private fun thumbnailOf(open: OpenDrive, entry: FileEntry): ImageBitmap? {
    if (entry.category != FileCategory.PICTURE) return null
    return load(entry) { open.drive.thumbnail(entry)?.let(::decodePicture) }?.getOrNull()
}

@Composable
private fun SearchField(state: FolderState) {
    val keyboard = LocalSoftwareKeyboardController.current
    PlainField(
        state.query.orEmpty(),
        { state.query = it },
        R.string.search_here,
        Modifier.fillMaxWidth().focusedAtFirst(),
        onSearch = { keyboard?.hide() },
    )
}

@Composable
fun Breadcrumbs(open: OpenDrive, path: String, onFolder: (String) -> Unit) {
    val folders = generateSequence(path) { if (it.isEmpty()) null else parentOf(it) }.toList()
    val top = open.item.title(LocalContext.current)
    val colours = ButtonDefaults.textButtonColors(disabledContentColor = MaterialTheme.colorScheme.onSurface)
    // Laid out from the end, so that a long path shows the current folder.
    LazyRow(contentPadding = PaddingValues(horizontal = 4.dp), reverseLayout = true) {
        items(folders) { folder ->
            Row(verticalAlignment = Alignment.CenterVertically) {
                if (folder != "") Icon(Icons.AutoMirrored.Outlined.KeyboardArrowRight, null, Modifier.size(18.dp))
                TextButton({ onFolder(folder) }, enabled = folder != path, colors = colours) {
                    Text(nameOf(folder).ifEmpty { top }, maxLines = 1)
                }
            }
        }
    }
}
