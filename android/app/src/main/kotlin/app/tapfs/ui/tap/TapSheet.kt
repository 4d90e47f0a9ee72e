package app.tapfs.ui.tap

import android.content.Intent
import android.provider.Settings
import androidx.annotation.StringRes
import androidx.compose.animation.core.animateFloatAsState
import androidx.compose.foundation.layout.Box
import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.layout.fillMaxWidth
import androidx.compose.foundation.layout.padding
import androidx.compose.foundation.rememberScrollState
import androidx.compose.foundation.verticalScroll
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Check
import androidx.compose.material.icons.outlined.Contactless
import androidx.compose.material.icons.outlined.ErrorOutline
import androidx.compose.material.icons.outlined.Science
import androidx.compose.material.icons.outlined.WarningAmber
import androidx.compose.material3.Button
import androidx.compose.material3.ExperimentalMaterial3Api
import androidx.compose.material3.LinearProgressIndicator
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.ModalBottomSheet
import androidx.compose.material3.ModalBottomSheetProperties
import androidx.compose.material3.SheetValue
import androidx.compose.material3.Text
import androidx.compose.material3.TextButton
import androidx.compose.material3.rememberModalBottomSheetState
import androidx.compose.runtime.Composable
import androidx.compose.runtime.LaunchedEffect
import androidx.compose.runtime.getValue
import androidx.compose.runtime.remember
import androidx.compose.ui.Modifier
import androidx.compose.ui.keepScreenOn
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.LiveRegionMode
import androidx.compose.ui.semantics.getOrNull
import androidx.compose.ui.semantics.liveRegion
import androidx.compose.ui.semantics.semantics
import androidx.compose.ui.text.style.TextAlign
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.TagContent
import app.tapfs.core.TapAction
import app.tapfs.core.TapOutcome
import app.tapfs.core.TapStage
import app.tapfs.model.TapRequest
import app.tapfs.model.TapState
import app.tapfs.nfc.NfcAvailability
import app.tapfs.ui.LocalModel
import app.tapfs.ui.browser.packedCopyChoice
import app.tapfs.ui.browser.recoveryChoices
import app.tapfs.ui.parts.Choice
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.startOrTell

private val Announced = Modifier.semantics(mergeDescendants = true) { liveRegion = LiveRegionMode.Assertive }

/** Asks for a tag, shows the tap's progress, and says how it ended. */
@OptIn(ExperimentalMaterial3Api::class)
@Composable
fun TapSheet() {
    val taps = LocalModel.current.taps
    val state = taps.state ?: return
    val mayBecome = remember(taps) { { value: SheetValue -> value != SheetValue.Hidden || !taps.isBusy } }
    val sheet = rememberModalBottomSheetState(skipPartiallyExpanded = true, mayBecome)
    // A tap can arrive while the sheet is being swiped away.
    LaunchedEffect(state) { if (sheet.hasExpandedState && !sheet.isVisible) sheet.show() }
    ModalBottomSheet(
        onDismissRequest = taps::dismiss,
        sheetState = sheet,
        dragHandle = null,
        properties = ModalBottomSheetProperties(shouldDismissOnBackPress = state !is TapState.Working),
    ) {
        Box(Modifier.keepScreenOn().verticalScroll(rememberScrollState()).padding(top = 8.dp)) {
            when (state) {
                is TapState.Waiting -> Waiting(state.request, state.offersLyingTag)
                is TapState.Working -> Working(state.stage)
                is TapState.Ended -> Ended(state)
            }
        }
    }
}

@Composable
private fun Waiting(request: TapRequest, offersLyingTag: Boolean) {
    val taps = LocalModel.current.taps
    val practice = request.isPractice
    val write = request.write
    val title = when {
        practice -> R.string.practice_tag
        taps.nfc == NfcAvailability.ON -> R.string.hold_the_tag
        taps.nfc == NfcAvailability.OFF -> R.string.nfc_off
        else -> R.string.nfc_absent
    }
    val icon = if (practice) Icons.Outlined.Science else Icons.Outlined.Contactless
    Message(icon, stringResource(title), request.purpose(LocalContext.current), Announced, Tone.BRAND) {
        Cautions(request)
        if (taps.nfc == NfcAvailability.OFF && !practice) TurnOnNfcButton()
        val others = listOfNotNull(
            choice(R.string.pull_away) { taps.tapPractice(pullAway = true) }.takeIf { practice && write != null },
            choice(R.string.use_practice) { taps.tapPractice() }.takeIf { write != null && request.tag == null },
            anotherTag(request)?.takeIf { write?.content !is TagContent.Staged && !practice },
            choice(R.string.cancel, taps::dismiss),
        )
        val main = when {
            practice -> choice(R.string.tap_practice) { taps.tapPractice() }
            offersLyingTag -> choice(R.string.use_lying_tag, taps::useLyingTag)
            else -> null
        }
        Choices(main, others)
    }
}

/** What the tag will not keep as the user sees it now. */
@Composable
private fun Cautions(request: TapRequest) {
    val folders = request.unstoredFolders
    listOfNotNull(
        stringResource(R.string.unstored_folders, folders.joinToString()).takeIf { folders.isNotEmpty() },
        stringResource(R.string.tag_unencrypted).takeIf { request.losesEncryption },
    ).forEach {
        val style = MaterialTheme.typography.bodyMedium
        Text(it, color = MaterialTheme.colorScheme.tertiary, textAlign = TextAlign.Center, style = style)
    }
}

@Composable
private fun Working(stage: TapStage) {
    val title = when (stage) {
        TapStage.READING -> R.string.stage_reading
        TapStage.SAVING -> R.string.stage_saving
        TapStage.WRITING -> R.string.stage_writing
        TapStage.VERIFYING -> R.string.stage_verifying
    }
    val body = stringResource(R.string.keep_still)
    Message(Icons.Outlined.Contactless, stringResource(title), body, Announced, Tone.BRAND) {
        val done by animateFloatAsState((stage.ordinal + 1f) / (TapStage.entries.size + 1), label = "stage")
        LinearProgressIndicator({ done }, Modifier.fillMaxWidth().padding(vertical = 24.dp))
    }
}

@Composable
private fun Ended(state: TapState.Ended) {
    val taps = LocalModel.current.taps
    val (title, body) = state.wording(LocalContext.current)
    val recoverable = state.torn != null || state.result.outcome is TapOutcome.Unformatted
    val (icon, tone) = when {
        state.result.success -> Icons.Outlined.Check to Tone.BRAND
        state.again != null -> Icons.Outlined.Contactless to Tone.WARNING
        recoverable -> Icons.Outlined.WarningAmber to Tone.WARNING
        else -> Icons.Outlined.ErrorOutline to Tone.FAILURE
    }
    Message(icon, title, body, Announced, tone) {
        val close = choice(R.string.close, taps::dismiss)
        when {
            state.again != null -> Choices(null, listOfNotNull(anotherTag(state.request), close))
            state.result.success -> Choices(choice(R.string.done, taps::dismiss), emptyList())
            else -> waysOn(state).let { Choices(it.firstOrNull(), it.drop(1) + close) }
        }
    }
}

/** What the user can do about a tap that failed, the likeliest first. */
@Composable
private fun waysOn(state: TapState.Ended): List<Choice> {
    val taps = LocalModel.current.taps
    val request = state.request
    val tryAgain = choice(R.string.try_again) { taps.ask(request) }
        .takeIf { request.action != TapAction.Read && !state.cannotLock }
    return when (val outcome = state.result.outcome) {
        is TapOutcome.Unformatted -> {
            val format = TapRequest(TapAction.Format, afterwards = request)
            listOfNotNull(
                choice(R.string.format_tag) { taps.ask(format) }.takeIf { outcome.canFormat },
                anotherTag(request),
            )
        }

        TapOutcome.ChangedMeanwhile -> listOfNotNull(
            request.write?.content?.let {
                choice(R.string.write_anyway) { taps.write(it, request.tag, evenIfChanged = true) }
            },
            anotherTag(request),
        )

        TapOutcome.ReadOnly, is TapOutcome.TooSmall ->
            listOfNotNull(packedCopyChoice(state), anotherTag(request) ?: tryAgain)

        else -> state.torn?.let { recoveryChoices(it).reversed() } ?: listOfNotNull(tryAgain)
    }
}

/** Sends a write that was meant for one tag to any tag. */
@Composable
private fun anotherTag(request: TapRequest): Choice? {
    val taps = LocalModel.current.taps
    val content = request.write?.content?.takeIf { request.tag != null && it != TagContent.Erased } ?: return null
    return choice(R.string.use_another_tag) { taps.write(content, null) }
}

@Composable
private fun choice(@StringRes label: Int, onClick: () -> Unit) = Choice(stringResource(label), onClick = onClick)

@Composable
private fun Choices(main: Choice?, others: List<Choice>) {
    Column(Modifier.padding(top = 8.dp)) {
        val wide = Modifier.fillMaxWidth()
        main?.let { Button(it.onClick, wide) { Text(it.label, textAlign = TextAlign.Center) } }
        others.forEach { TextButton(it.onClick, wide) { Text(it.label, textAlign = TextAlign.Center) } }
    }
}

@Composable
fun TurnOnNfcButton() {
    val context = LocalContext.current
    val model = LocalModel.current
    Button({ model.startOrTell { context.startActivity(Intent(Settings.ACTION_NFC_SETTINGS)) } }) {
        Text(stringResource(R.string.turn_on_nfc))
    }
}
