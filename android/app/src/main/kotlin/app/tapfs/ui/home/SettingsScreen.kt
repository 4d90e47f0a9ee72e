package app.tapfs.ui.home

import androidx.activity.compose.rememberLauncherForActivityResult
import androidx.activity.result.contract.ActivityResultContracts.OpenDocument
import androidx.annotation.StringRes
import androidx.compose.foundation.clickable
import androidx.compose.foundation.layout.Arrangement
import androidx.compose.foundation.layout.Column
import androidx.compose.foundation.layout.Row
import androidx.compose.foundation.layout.padding
import androidx.compose.foundation.rememberScrollState
import androidx.compose.foundation.selection.toggleable
import androidx.compose.foundation.verticalScroll
import androidx.compose.material3.Switch
import androidx.compose.material3.Text
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.saveable.rememberSaveable
import androidx.compose.runtime.setValue
import androidx.compose.ui.Alignment
import androidx.compose.ui.Modifier
import androidx.compose.ui.platform.LocalContext
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.Role
import androidx.compose.ui.semantics.getOrNull
import androidx.compose.ui.semantics.semantics
import androidx.compose.ui.unit.dp
import app.tapfs.R
import app.tapfs.core.coreVersion
import app.tapfs.files.ANY_TYPE
import app.tapfs.nfc.NfcAvailability
import app.tapfs.nfc.TagLaunch
import app.tapfs.ui.LocalModel
import app.tapfs.ui.errand
import app.tapfs.ui.parts.Confirm
import app.tapfs.ui.parts.Hint
import app.tapfs.ui.parts.Page
import app.tapfs.ui.parts.Title
import app.tapfs.ui.parts.load

@Composable
fun SettingsScreen() {
    val context = LocalContext.current
    val model = LocalModel.current
    var launches by remember { mutableStateOf(TagLaunch.isOn(context)) }
    var resetting by rememberSaveable { mutableStateOf(false) }
    val backups = rememberLauncherForActivityResult(OpenDocument()) { it?.let(model.transfers::restore) }
    Page({ Title(R.string.settings) }) {
        Column(Modifier.verticalScroll(rememberScrollState())) {
            if (model.taps.nfc != NfcAvailability.ABSENT) {
                val toggle = Modifier.toggleable(launches, role = Role.Switch) {
                    TagLaunch.set(context, it)
                    launches = it
                }
                Setting(R.string.launch_on_tap, stringResource(R.string.launch_on_tap_body), toggle) {
                    Switch(launches, onCheckedChange = null)
                }
                val fast = load(Unit) { model.library.hasFastWrites() }?.getOrNull() == true
                val switch = Modifier.toggleable(fast, role = Role.Switch) {
                    model.work.start { model.library.setFastWrites(it) }
                }
                Setting(R.string.fast_writes, stringResource(R.string.fast_writes_body), switch) {
                    Switch(fast, onCheckedChange = null)
                }
            }
            val backUp = Modifier.clickable { model.transfers.backUp() }
            Setting(R.string.back_up, stringResource(R.string.back_up_body), backUp)
            val restore = Modifier.clickable { model.errand { backups.launch(ANY_TYPE) } }
            Setting(R.string.restore_backup, stringResource(R.string.restore_backup_body), restore)
            val reset = Modifier.clickable { resetting = true }
            Setting(R.string.reset_practice, stringResource(R.string.reset_practice_body), reset)
            Setting(R.string.privacy, stringResource(R.string.privacy_body))
            Setting(R.string.version, remember { coreVersion() })
        }
    }
    if (resetting) {
        val body = stringResource(R.string.reset_practice_body)
        Confirm(stringResource(R.string.reset_practice), body, R.string.reset, { resetting = false }) {
            model.work.start {
                model.library.resetPracticeTag()
                tell(R.string.practice_reset)
            }
        }
    }
}

@Composable
private fun Setting(
    @StringRes title: Int,
    body: String,
    modifier: Modifier = Modifier,
    end: @Composable () -> Unit = {},
) {
    Row(
        modifier.semantics(mergeDescendants = true) {}.padding(16.dp),
        Arrangement.spacedBy(16.dp),
        Alignment.CenterVertically,
    ) {
        Column(Modifier.weight(1f)) {
            Text(stringResource(title))
            Hint(body)
        }
        end()
    }
}
