package app.tapfs

import android.content.Intent
import android.net.Uri
import android.nfc.NfcAdapter
import android.nfc.Tag
import android.os.Bundle
import androidx.activity.ComponentActivity
import androidx.activity.compose.setContent
import androidx.activity.enableEdgeToEdge
import androidx.activity.viewModels
import androidx.compose.runtime.getValue
import androidx.core.content.IntentCompat
import androidx.core.view.HapticFeedbackConstantsCompat.CONFIRM
import androidx.core.view.HapticFeedbackConstantsCompat.REJECT
import androidx.core.view.ViewCompat
import androidx.lifecycle.lifecycleScope
import app.tapfs.model.AppModel
import app.tapfs.nfc.TagLaunch
import app.tapfs.nfc.TagReader
import app.tapfs.ui.App
import kotlinx.coroutines.launch

class MainActivity : ComponentActivity() {
    val model: AppModel by viewModels()

    override fun onCreate(savedInstanceState: Bundle?) {
        enableEdgeToEdge()
        super.onCreate(savedInstanceState)
        val taps = model.taps
        lifecycle.addObserver(TagReader(this, onAvailability = { taps.nfc = it }, onTag = taps::onTag))
        lifecycleScope.launch {
            for (success in taps.signals) {
                ViewCompat.performHapticFeedback(window.decorView, if (success) CONFIRM else REJECT)
            }
        }
        setContent { App(model) }

        // A restored activity, or one opened from the recent apps, is handed its first intent again.
        val replayed = savedInstanceState != null || intent.flags and Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY != 0
        if (!replayed) receive(intent)
    }

    override fun onNewIntent(intent: Intent) {
        super.onNewIntent(intent)
        receive(intent)
    }

    override fun onResume() {
        super.onResume()
        core.autoLock.onReturn()
    }

    override fun onPause() {
        super.onPause()
        if (!isChangingConfigurations) WorkService.startIfNeeded(this)
    }

    override fun onStop() {
        super.onStop()
        if (!isChangingConfigurations) core.autoLock.onLeave(working = model.isWorkingOnSecrets)
    }

    private fun receive(intent: Intent) {
        val text = { name: String -> intent.getCharSequenceExtra(name)?.toString() }
        val share = { documents: List<Uri> ->
            model.deliveries.receive(documents, text(Intent.EXTRA_TEXT), text(Intent.EXTRA_SUBJECT))
        }
        when (intent.action) {
            Intent.ACTION_VIEW -> model.transfers.askToImport(listOfNotNull(intent.data))

            Intent.ACTION_SEND ->
                share(listOfNotNull(IntentCompat.getParcelableExtra(intent, Intent.EXTRA_STREAM, Uri::class.java)))

            Intent.ACTION_SEND_MULTIPLE ->
                share(IntentCompat.getParcelableArrayListExtra(intent, Intent.EXTRA_STREAM, Uri::class.java).orEmpty())

            // Only the system can start the alias, so no other app can pass off a tag.
            else -> if (intent.component == TagLaunch.alias(this)) {
                IntentCompat.getParcelableExtra(intent, NfcAdapter.EXTRA_TAG, Tag::class.java)?.let(model.taps::read)
            }
        }
    }
}
