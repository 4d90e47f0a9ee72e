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
import app.tapfs.core.TapHint
import app.tapfs.core.TapOutcome
import app.tapfs.core.TapPlan
import app.tapfs.core.TapStage
import app.tapfs.core.TapStep
import app.tapfs.core.TapStepKind
import app.tapfs.core.WriteCaution
import app.tapfs.core.stepToAnotherTag
import app.tapfs.model.TapState
import app.tapfs.model.isPractice
import app.tapfs.model.write
import app.tapfs.nfc.NfcAvailability
import app.tapfs.ui.LocalModel
import app.tapfs.ui.browser.packedCopyChoice
import app.tapfs.ui.drive.Changes
import app.tapfs.ui.parts.Choice
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.Tone
import app.tapfs.ui.parts.load
import app.tapfs.ui.startOrTell

private const val CHANGES_NAMED = 5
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
                is TapState.Waiting -> Waiting(state.plan, state.offersLyingTag)
                is TapState.Working -> Working(state)
                is TapState.Ended -> Ended(state)
            }
        }
    }
}

@Composable
private fun Waiting(plan: TapPlan, offersLyingTag: Boolean) {
    val taps = LocalModel.current.taps
    val practice = plan.isPractice
    val write = plan.write
    val title = when {
        practice -> R.string.practice_tag
        taps.nfc == NfcAvailability.ON -> R.string.hold_the_tag
        taps.nfc == NfcAvailability.OFF -> R.string.nfc_off
        else -> R.string.nfc_absent
    }
    val icon = if (practice) Icons.Outlined.Science else Icons.Outlined.Contactless
    Message(icon, stringResource(title), plan.purpose(LocalContext.current), Announced, Tone.BRAND) {
        Cautions(plan)
        if (taps.nfc == NfcAvailability.OFF && !practice) TurnOnNfcButton()
        val others = listOfNotNull(
            choice(R.string.pull_away) { taps.tapPractice(pullAway = true) }.takeIf { practice && write != null },
            choice(R.string.use_practice) { taps.tapPractice() }.takeIf { write != null && plan.tag == null },
            stepToAnotherTag(plan.action)?.takeIf { write?.content !is TagContent.Staged && !practice }?.choice(),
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

@Composable
private fun Cautions(plan: TapPlan) {
    val model = LocalModel.current
    // A lock takes the names of an encrypted tag's files off the sheet.
    val changes = load(plan to model.autoLock.generation) { model.library.changesOf(plan.action) }
    Changes(changes?.getOrNull().orEmpty(), CHANGES_NAMED)
    plan.cautions.forEach {
        val text = when (it) {
            is WriteCaution.UnstoredFolders -> stringResource(R.string.unstored_folders, it.folders.joinToString())
            WriteCaution.LosesEncryption -> stringResource(R.string.tag_unencrypted)
            WriteCaution.Slow -> stringResource(R.string.write_is_slow)
        }
        val style = MaterialTheme.typography.bodyMedium
        Text(text, color = MaterialTheme.colorScheme.tertiary, textAlign = TextAlign.Center, style = style)
    }
}

@Composable
private fun Working(state: TapState.Working) {
    val title = when (state.stage) {
        TapStage.READING -> R.string.stage_reading
        TapStage.SAVING -> R.string.stage_saving
        TapStage.WRITING -> R.string.stage_writing
        TapStage.VERIFYING -> R.string.stage_verifying
    }
    val body = stringResource(R.string.keep_still)
    Message(Icons.Outlined.Contactless, stringResource(title), body, Announced, Tone.BRAND) {
        val byStage = (state.stage.ordinal + 1f) / (TapStage.entries.size + 1)
        val done by animateFloatAsState(state.commands?.fraction ?: byStage, label = "stage")
        LinearProgressIndicator({ done }, Modifier.fillMaxWidth().padding(vertical = 24.dp))
    }
}

@Composable
private fun Ended(state: TapState.Ended) {
    val taps = LocalModel.current.taps
    val (title, body) = state.wording(LocalContext.current)
    val (result, advice) = state.report
    val recoverable = advice.hint in setOf(TapHint.UNFINISHED, TapHint.UNVERIFIED)
    val (icon, tone) = when {
        result.success -> Icons.Outlined.Check to Tone.BRAND
        advice.next != null -> Icons.Outlined.Contactless to Tone.WARNING
        recoverable || result.outcome is TapOutcome.Unformatted -> Icons.Outlined.WarningAmber to Tone.WARNING
        else -> Icons.Outlined.ErrorOutline to Tone.FAILURE
    }
    // The phone is always listening, so these need no button.
    val takesOnlyATap = advice.next != null || state.plan.action == TapAction.Read
    val steps = listOfNotNull(packedCopyChoice(state)) +
        advice.steps.filterNot { takesOnlyATap && it.kind == TapStepKind.TRY_AGAIN }.map { it.choice() }
    Message(icon, title, body, Announced, tone) {
        val close = choice(R.string.close, taps::dismiss)
        when {
            advice.next != null -> Choices(null, steps + close)
            result.success -> Choices(choice(R.string.done, taps::dismiss), emptyList())
            else -> Choices(steps.firstOrNull(), steps.drop(1) + close)
        }
    }
}

@Composable
private fun TapStep.choice(): Choice {
    val taps = LocalModel.current.taps
    val label = when (kind) {
        TapStepKind.TRY_AGAIN -> R.string.try_again
        TapStepKind.FORMAT -> R.string.format_tag
        TapStepKind.WRITE_ANYWAY -> R.string.write_anyway
        TapStepKind.USE_ANOTHER_TAG -> R.string.use_another_tag
        TapStepKind.FINISH -> R.string.finish
        TapStepKind.RESTORE -> R.string.restore
    }
    return choice(label) { taps.start(action, afterwards) }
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
