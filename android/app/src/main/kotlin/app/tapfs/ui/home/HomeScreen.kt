package app.tapfs.ui.home

import androidx.activity.compose.rememberLauncherForActivityResult
import androidx.activity.result.contract.ActivityResultContracts.OpenMultipleDocuments
import androidx.annotation.StringRes
import androidx.compose.foundation.BorderStroke
import androidx.compose.foundation.layout.Arrangement
import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.layout.PaddingValues
import androidx.compose.foundation.layout.Row
import androidx.compose.foundation.layout.fillMaxWidth
import androidx.compose.foundation.layout.padding
import androidx.compose.foundation.layout.size
import androidx.compose.foundation.lazy.LazyColumn
import androidx.compose.foundation.lazy.items
import androidx.compose.foundation.lazy.rememberLazyListState
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Add
import androidx.compose.material.icons.outlined.Contactless
import androidx.compose.material.icons.outlined.FileOpen
import androidx.compose.material.icons.outlined.Memory
import androidx.compose.material.icons.outlined.Nfc
import androidx.compose.material.icons.outlined.Settings
import androidx.compose.material3.ButtonDefaults
import androidx.compose.material3.FilledTonalButton
import androidx.compose.material3.Icon
import androidx.compose.material3.LocalContentColor
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.OutlinedButton
import androidx.compose.material3.Surface
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.key
import androidx.compose.ui.Alignment
import androidx.compose.ui.Modifier
import androidx.compose.ui.graphics.vector.ImageVector
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.semantics
import androidx.compose.ui.text.style.TextAlign
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.TapAction
import app.tapfs.files.ANY_TYPE
import app.tapfs.model.Place
import app.tapfs.nfc.NfcAvailability
import app.tapfs.ui.LocalModel
import app.tapfs.ui.browser.CarryBar
import app.tapfs.ui.browser.UnfinishedBanner
import app.tapfs.ui.errand
import app.tapfs.ui.parts.ButtonRow
import app.tapfs.ui.parts.Hint
import app.tapfs.ui.parts.Loaded
import app.tapfs.ui.parts.MoreMenu
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.Section
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.parts.isLargeText
import app.tapfs.ui.parts.load
import app.tapfs.ui.tap.TurnOnNfcButton

@Composable
fun HomeScreen() {
    val model = LocalModel.current
    val library = load(Unit) { model.library.items() }
    val list = rememberLazyListState()
    val picker = rememberLauncherForActivityResult(OpenMultipleDocuments()) {
        if (it.isNotEmpty()) model.transfers.import(it)
    }
    Page(
        { Title(R.string.app_name) },
        navigation = {},
        actions = {
            MoreMenu {
                if (model.taps.nfc != NfcAvailability.ABSENT) {
                    Item(Icons.Outlined.Nfc, R.string.format_a_tag) { model.taps.start(TapAction.Format) }
                    Item(Icons.Outlined.Memory, R.string.inspect_a_tag) {
                        model.taps.survey = null
                        model.places.openFromHome(Place.Top.SURVEY)
                    }
                }
                Item(Icons.Outlined.Settings, R.string.settings) { model.places.openFromHome(Place.Top.SETTINGS) }
            }
        },
        bottomBar = {
            model.deliveries.carried?.takeIf { model.places.current !is Place.Folder }?.let { CarryBar(it) }
        },
    ) {
        Loaded(library) { all ->
            val (tags, images) = all.partition { it.tag != null }
            LazyColumn(state = list, contentPadding = PaddingValues(bottom = 24.dp)) {
                // One item, so that a new banner appears on top and not above the top of the list.
                item {
                    val torn = tags.filter { it.tag?.unfinished != null }
                    torn.forEach { key(it.id) { UnfinishedBanner(it, named = true) } }
                    TapCard()
                }
                if (tags.isNotEmpty()) item { Section(R.string.recent_tags) }
                items(tags, key = { it.id }) { ItemRow(it) }
                item { Section(R.string.images) }
                item { ImageButtons(explain = images.isEmpty()) { model.errand { picker.launch(ANY_TYPE) } } }
                items(images, key = { it.id }) { ItemRow(it) }
            }
        }
    }
}

@Composable
private fun TapCard() {
    val taps = LocalModel.current.taps
    val (title, body) = when (taps.nfc) {
        NfcAvailability.ON -> R.string.tap_a_tag to R.string.tap_a_tag_body
        NfcAvailability.OFF -> R.string.nfc_off to R.string.nfc_off_body
        NfcAvailability.ABSENT -> R.string.nfc_absent to R.string.nfc_absent_body
    }
    val tone = if (taps.nfc == NfcAvailability.ON) Tone.BRAND else Tone.PLAIN
    Surface(Modifier.fillMaxWidth().padding(16.dp, 4.dp), MaterialTheme.shapes.extraLarge, tone.container) {
        Column(Modifier.padding(20.dp), Arrangement.spacedBy(12.dp)) {
            Row(horizontalArrangement = Arrangement.spacedBy(16.dp), verticalAlignment = Alignment.CenterVertically) {
                if (!isLargeText) Icon(Icons.Outlined.Contactless, null, Modifier.size(56.dp))
                Column(Modifier.semantics(mergeDescendants = true) {}, Arrangement.spacedBy(4.dp)) {
                    Text(stringResource(title), style = MaterialTheme.typography.headlineSmall)
                    Text(stringResource(body), style = MaterialTheme.typography.bodyMedium)
                }
            }
            ButtonRow(Alignment.End) {
                val ink = LocalContentColor.current
                OutlinedButton(
                    { taps.tapPractice() },
                    colors = ButtonDefaults.outlinedButtonColors(contentColor = ink),
                    border = BorderStroke(1.dp, ink),
                ) { Text(stringResource(R.string.try_practice), textAlign = TextAlign.Center) }
                if (taps.nfc == NfcAvailability.OFF) TurnOnNfcButton()
            }
        }
    }
}

@Composable
private fun ImageButtons(explain: Boolean, onImport: () -> Unit) {
    val places = LocalModel.current.places
    Column(Modifier.padding(16.dp, 4.dp), Arrangement.spacedBy(8.dp)) {
        if (explain) Hint(stringResource(R.string.images_empty))
        ButtonRow(Alignment.Start) {
            IconedButton(Icons.Outlined.FileOpen, R.string.import_image, onImport)
            IconedButton(Icons.Outlined.Add, R.string.new_image) { places.openFromHome(Place.Top.NEW_IMAGE) }
        }
    }
}

@Composable
private fun IconedButton(icon: ImageVector, @StringRes label: Int, onClick: () -> Unit) {
    FilledTonalButton(onClick, contentPadding = ButtonDefaults.ButtonWithIconContentPadding) {
        Icon(icon, null, Modifier.padding(end = ButtonDefaults.IconSpacing).size(ButtonDefaults.IconSize))
        Text(stringResource(label))
    }
}
