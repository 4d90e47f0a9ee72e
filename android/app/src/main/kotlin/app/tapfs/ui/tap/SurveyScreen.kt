package app.tapfs.ui.tap

import androidx.compose.foundation.horizontalScroll
import androidx.compose.foundation.rememberScrollState
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.Contactless
import androidx.compose.material3.FilledTonalButton
import androidx.compose.material3.MaterialTheme
import androidx.compose.material3.Text
import androidx.compose.material3.TextButton
import androidx.compose.runtime.Composable
import androidx.compose.ui.Modifier
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.text.font.FontFamily
import androidx.compose.ui.text.style.TextDirection
import app.tapfs.R
import app.tapfs.core.NfcException
import app.tapfs.core.NfcState
import app.tapfs.core.TagProtection
import app.tapfs.core.TagSurvey
import app.tapfs.files.Handover
import app.tapfs.model.exactSizeOf
import app.tapfs.model.sentence
import app.tapfs.ui.LocalModel
import app.tapfs.ui.drive.title
import app.tapfs.ui.parts.BottomButtons
import app.tapfs.ui.parts.Centred
import app.tapfs.ui.parts.Fact
import app.tapfs.ui.parts.Form
import app.tapfs.ui.parts.Heading
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.Tone

/** While this is shown, a tap inspects the tag and saves nothing. */
@Composable
fun SurveyScreen() {
    val model = LocalModel.current
    val survey = model.taps.survey?.getOrNull()
    Page({ Title(R.string.inspect_a_tag) }, bottomBar = { if (!survey?.memoryLines.isNullOrEmpty()) Export(survey) }) {
        when (val failure = model.taps.survey?.exceptionOrNull()) {
            null if survey != null -> Findings(survey)
            null -> Request(R.string.hold_the_tag, stringResource(R.string.inspect_body), Tone.BRAND)
            is NfcException.Other -> Request(R.string.tap_failed, failure.detail.sentence(), Tone.FAILURE)
            else -> Request(R.string.lost, stringResource(R.string.tap_again_body), Tone.WARNING)
        }
    }
}

@Composable
private fun Request(title: Int, body: String, tone: Tone) =
    Centred { Message(Icons.Outlined.Contactless, stringResource(title), body, tone = tone) }

@Composable
private fun Export(survey: TagSurvey) {
    val transfers = LocalModel.current.transfers
    BottomButtons {
        TextButton({ transfers.exportDump(survey, Handover.Way.SHARE) }) { Text(stringResource(R.string.share)) }
        FilledTonalButton({ transfers.exportDump(survey, Handover.Way.SAVE) }) {
            Text(stringResource(R.string.save_dump))
        }
    }
}

@Composable
private fun Findings(survey: TagSurvey) = Form {
    val state = when (survey.state) {
        NfcState.WRITABLE -> R.string.state_writable
        NfcState.READ_ONLY -> R.string.state_locked
        NfcState.FORMATABLE, NfcState.UNFORMATTED -> R.string.state_unformatted
    }
    val protection = when (survey.protection) {
        TagProtection.OPEN -> R.string.guards_nothing
        TagProtection.WRITING -> R.string.guards_writing
        TagProtection.READING_AND_WRITING -> R.string.guards_both
        TagProtection.UNKNOWN -> R.string.not_known
    }
    Fact(stringResource(R.string.chip), survey.chip ?: stringResource(R.string.not_known))
    Fact(stringResource(R.string.tag_type), stringResource(survey.kind.title))
    Fact(stringResource(R.string.serial_number), survey.uid)
    Fact(stringResource(R.string.chip_capacity), LocalContext.current.exactSizeOf(survey.capacity))
    Fact(stringResource(R.string.chip_state), stringResource(state))
    Fact(stringResource(R.string.chip_password), stringResource(protection))
    if (survey.memoryLines.isNotEmpty()) {
        Heading(R.string.chip_memory)
        val style = MaterialTheme.typography.bodySmall
        Text(
            survey.memoryLines.joinToString("\n"),
            Modifier.horizontalScroll(rememberScrollState()),
            style = style.copy(fontFamily = FontFamily.Monospace, textDirection = TextDirection.Ltr),
        )
    }
}
