package app.tapfs.nfc

import android.app.Activity
import android.content.BroadcastReceiver
import android.content.Context
import android.content.Intent
import android.content.IntentFilter
import android.nfc.NfcAdapter
import android.nfc.Tag
import android.os.Bundle
import androidx.core.content.ContextCompat
import androidx.lifecycle.DefaultLifecycleObserver
import androidx.lifecycle.LifecycleOwner

/** How often Android looks whether the tag is still there. */
const val PRESENCE_CHECK_MILLIS = 250

enum class NfcAvailability { ON, OFF, ABSENT }

/** Keeps reader mode on from resume to pause, so that the system never takes a tag from the app. */
class TagReader(
    private val activity: Activity,
    private val onAvailability: (NfcAvailability) -> Unit,
    private val onTag: (Tag) -> Unit,
) : DefaultLifecycleObserver {
    private val adapter: NfcAdapter? = NfcAdapter.getDefaultAdapter(activity)

    // NFC can be switched from the quick settings, which do not pause the activity.
    private val switched = object : BroadcastReceiver() {
        override fun onReceive(context: Context, intent: Intent) = listen()
    }

    override fun onCreate(owner: LifecycleOwner) = report()

    override fun onResume(owner: LifecycleOwner) {
        val filter = IntentFilter(NfcAdapter.ACTION_ADAPTER_STATE_CHANGED)
        // The NFC service is another app, and no other may send this action.
        ContextCompat.registerReceiver(activity, switched, filter, ContextCompat.RECEIVER_EXPORTED)
        listen()
    }

    override fun onPause(owner: LifecycleOwner) {
        activity.unregisterReceiver(switched)
        adapter?.disableReaderMode(activity)
    }

    private fun listen() {
        report()
        val extras = Bundle().apply { putInt(NfcAdapter.EXTRA_READER_PRESENCE_CHECK_DELAY, PRESENCE_CHECK_MILLIS) }
        adapter?.enableReaderMode(activity, { tag -> activity.runOnUiThread { onTag(tag) } }, FLAGS, extras)
    }

    private fun report() = onAvailability(
        when (adapter?.isEnabled) {
            true -> NfcAvailability.ON
            false -> NfcAvailability.OFF
            null -> NfcAvailability.ABSENT
        },
    )

    private companion object {
        // The platform's sound plays before a write, and makes people pull the tag away.
        // FLAG_READER_SKIP_NDEF_CHECK must stay off: without that check no tag has `Ndef`.
        const val FLAGS = NfcAdapter.FLAG_READER_NFC_A or NfcAdapter.FLAG_READER_NFC_B or
            NfcAdapter.FLAG_READER_NFC_F or NfcAdapter.FLAG_READER_NFC_V or NfcAdapter.FLAG_READER_NO_PLATFORM_SOUNDS
    }
}
