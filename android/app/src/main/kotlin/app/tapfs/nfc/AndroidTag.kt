package app.tapfs.nfc

import android.nfc.FormatException
import android.nfc.NdefMessage
import android.nfc.NdefRecord
import android.nfc.Tag
import android.nfc.TagLostException
import android.nfc.tech.IsoDep
import android.nfc.tech.MifareClassic
import android.nfc.tech.MifareUltralight
import android.nfc.tech.Ndef
import android.nfc.tech.NdefFormatable
import android.nfc.tech.NfcA
import android.nfc.tech.NfcV
import android.nfc.tech.TagTechnology
import android.os.SystemClock
import android.util.Log
import app.tapfs.LOG_TAG
import app.tapfs.core.BlockCommand
import app.tapfs.core.NfcCommands
import app.tapfs.core.NfcException
import app.tapfs.core.NfcRead
import app.tapfs.core.NfcRecord
import app.tapfs.core.NfcState
import app.tapfs.core.NfcStatus
import app.tapfs.core.NfcTag
import app.tapfs.core.TagKind
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.withContext
import java.io.IOException

/**
 * Android's tag as the core's, for one tap. It reports what happens and decides nothing.
 * Unless the tag was `justFound`, what Android read from it then may be out of date.
 */
class AndroidTag(private val tag: Tag, private val justFound: Boolean = true) :
    NfcTag,
    NfcCommands {
    private val ndef: Ndef? = Ndef.get(tag)
    private val formatable: NdefFormatable? = NdefFormatable.get(tag)
    private val radio: TagTechnology? = NfcV.get(tag) ?: IsoDep.get(tag) ?: NfcA.get(tag)

    @Volatile private var connected: TagTechnology? = null

    override suspend fun status(): NfcStatus {
        val state = when {
            ndef != null -> if (ndef.isWritable) NfcState.WRITABLE else NfcState.READ_ONLY
            formatable != null -> NfcState.FORMATABLE
            else -> NfcState.UNFORMATTED
        }
        return NfcStatus(tag.id, kind(), (ndef?.maxSize ?: 0).toULong(), state)
    }

    override suspend fun read(fresh: Boolean): NfcRead {
        val message = if (fresh || !justFound) {
            // A tag that has just left reads as null too.
            using(ndef) { it.ndefMessage ?: if (hasLeft(it)) throw TagLostException() else null }
        } else {
            ndef?.cachedNdefMessage
        }
        val records = message?.records ?: return NfcRead.EmptyOrUnreadable
        return NfcRead.Records(records.map { NfcRecord(it.tnf.toUByte(), it.type, it.id, it.payload) })
    }

    override suspend fun write(records: List<NfcRecord>) = using(ndef) { ndef ->
        val converted = records.map { NdefRecord(it.tnf.toShort(), it.recordType, it.id, it.payload) }
        ndef.writeNdefMessage(NdefMessage(converted.toTypedArray()))
    }

    override suspend fun format() = using(formatable) {
        it.format(NdefMessage(NdefRecord(NdefRecord.TNF_EMPTY, null, null, null)))
    }

    override suspend fun lock() = using(ndef) {
        if (!it.canMakeReadOnly()) throw NfcException.Other("this phone cannot lock this kind of tag")
        if (!it.makeReadOnly()) throw IOException()
    }

    /** Silence and a refusal are the core's to tell apart, so this does not wait for the presence check. */
    override suspend fun exchange(command: ByteArray, blocks: BlockCommand?): ByteArray = using(radio) {
        try {
            when (it) {
                is NfcV -> it.transceive(command)
                is IsoDep -> it.transceive(command)
                else -> (it as NfcA).transceive(command)
            }
        } catch (error: IOException) {
            throw NfcException.Other(error.message ?: "the tag did not answer")
        }
    }

    /** Closing a technology makes Android select the tag again. */
    override suspend fun reselect() = close()

    /** Whether Android believes the tag to be there still. It learns better within a second. */
    suspend fun seemsPresent() = try {
        using(ndef ?: formatable) { true }
    } catch (_: NfcException) {
        false
    } finally {
        close()
    }

    suspend fun close() {
        withContext(Dispatchers.IO) { quietly { connected?.close() } }
        connected = null
    }

    private fun kind() = when {
        has<MifareClassic>() || ndef?.type == Ndef.MIFARE_CLASSIC -> TagKind.CLASSIC
        has<NfcV>() -> TagKind.TYPE5
        has<IsoDep>() || ndef?.type == Ndef.NFC_FORUM_TYPE_4 -> TagKind.TYPE4
        has<MifareUltralight>() || ndef?.type == Ndef.NFC_FORUM_TYPE_2 -> TagKind.TYPE2
        else -> TagKind.OTHER
    }

    private inline fun <reified T : TagTechnology> has() = T::class.java.name in tag.techList

    private suspend fun <T : TagTechnology, R> using(technology: T?, call: (T) -> R): R = withContext(Dispatchers.IO) {
        if (technology == null) throw NfcException.Other("this tag does not support that")
        try {
            if (connected !== technology) {
                // Android allows one at a time.
                connected?.close()
                connected = null
                technology.connect()
                connected = technology
            }
            call(technology)
        } catch (_: SecurityException) {
            // Android's word for a tag that has left, or that another has replaced.
            throw NfcException.Lost()
        } catch (_: TagLostException) {
            throw NfcException.Lost()
        } catch (error: IOException) {
            // A tag that left and a tag that refused give the same bare exception.
            throw if (hasLeft(technology)) {
                NfcException.Lost()
            } else {
                NfcException.Other(error.message ?: "the tag refused")
            }
        } catch (error: FormatException) {
            throw NfcException.Other(error.message ?: "the tag refused the message")
        }
    }

    /** `isConnected` is what the last presence check found, and none runs during a command. So wait for the next. */
    private fun hasLeft(technology: TagTechnology): Boolean {
        val deadline = SystemClock.uptimeMillis() + 3 * PRESENCE_CHECK_MILLIS
        while (quietly { technology.isConnected } == true) {
            if (SystemClock.uptimeMillis() >= deadline) return false
            SystemClock.sleep(PRESENCE_CHECK_MILLIS / 5L)
        }
        return true
    }

    private fun <R> quietly(call: () -> R): R? = try {
        call()
    } catch (error: IOException) {
        null.also { Log.i(LOG_TAG, "The tag is gone", error) }
    } catch (_: SecurityException) {
        null
    }
}
