package app.tapfs.harness

import android.nfc.NdefMessage
import android.nfc.NdefRecord
import android.nfc.Tag
import android.os.Bundle
import android.os.Looper
import android.os.RemoteException
import android.os.SystemClock
import app.tapfs.core.NfcException
import app.tapfs.core.NfcRead
import app.tapfs.core.NfcRecord
import app.tapfs.core.NfcState
import app.tapfs.core.SimulatedTag
import app.tapfs.core.TagKind
import java.lang.reflect.Proxy
import java.util.concurrent.ConcurrentLinkedQueue
import java.util.concurrent.CountDownLatch

/**
 * A simulated chip behind a stand-in for Android's NFC service, so that the app talks to the real
 * `Tag`, `Ndef`, `NdefFormatable`, `NfcA`, `IsoDep` and `NfcV` classes. The switches reproduce the service's known faults.
 *
 * It follows AOSP's `NfcService.TagService` and `NativeNfcTag`: `isPresent` and `connect` go by a flag that only the
 * presence check clears, and that check is paused during a command. `NativeNfcManager` locks Types 1 and 2 alone.
 * After `NativeNfcTag.cpp`, a silent tag counts as lost and stays asleep until it is reconnected, a Type 2 refusal is
 * a bare failure, and a Type 5 tag's UID comes backwards.
 */
class FakeTag(chip: String = "ntag216", formatted: Boolean = true, randomUid: Boolean = false) {
    val chip = SimulatedTag(chip, formatted, randomUid)

    /** From this service call on, the tag is out of date and Android throws `SecurityException`. */
    var staleFrom: String? = null

    /** The service has died: writes return quietly and do nothing. */
    var dead = false

    /** The phone no longer finds NDEF on the tag, nor offers to format it, and it takes no command. */
    var unrecognised = false
    var refusesFormat = false
    var leavesAfterWrite = false

    /** The tag stays where it is, and an NDEF write fails for no reason that it would show. */
    var refusesWrites = false

    /** The service's own read at discovery fails, and the tag is gone before the app's. */
    var leavesWhileRead = false

    /** It shows as a kind that the core has no name for, as FeliCa does. */
    var isFelica = false

    /** Writes wait until this is released; by command, after the first. */
    var gate: CountDownLatch? = null

    val calls = ConcurrentLinkedQueue<String>()
    val writes get() = calls.count { it == "ndefWrite" }

    @Volatile private var contact: Contact? = null

    /** One stay in the field. A `Tag` object is good for that stay only. */
    private class Contact {
        @Volatile var leftAt: Long? = null

        @Volatile var stale = false

        val isInField get() = leftAt == null
        val seemsPresent get() = leftAt?.let { SystemClock.uptimeMillis() < it + NOTICED_AFTER_MILLIS } ?: true

        fun end() {
            if (isInField) leftAt = SystemClock.uptimeMillis()
        }
    }

    /** Takes the tag off the phone. */
    fun lift() {
        contact?.end()
    }

    fun records(): List<NfcRecord> {
        if (contact?.isInField != true) chip.present()
        return (chip.read() as? NfcRead.Records)?.records.orEmpty()
    }

    /** The message that the chip holds, as Android encodes it. */
    fun bytes(): ByteArray = message()?.toByteArray() ?: ByteArray(0)

    /** Brings the tag into the field. */
    fun discover(): Tag {
        chip.present()
        contact?.leftAt = -NOTICED_AFTER_MILLIS
        val contact = Contact().also { contact = it }
        val status = chip.status()
        val kind = if (isFelica) TagKind.OTHER else status.kind
        val technologies = mutableMapOf(RADIOS.getValue(kind) to Bundle())
        if (kind == TagKind.TYPE2) technologies[NFC_A] = Bundle().apply { putByteArray("atqa", byteArrayOf(0x44, 0)) }
        when {
            unrecognised || status.state == NfcState.UNFORMATTED -> Unit

            status.state == NfcState.FORMATABLE -> technologies[NDEF_FORMATABLE] = Bundle()

            else -> technologies[NDEF] = Bundle().apply {
                putInt("ndefmaxlength", status.capacity.toInt())
                putInt("ndefcardstate", if (status.state == NfcState.WRITABLE) 2 else 1)
                putInt("ndeftype", NDEF_TYPES.getValue(kind))
                putParcelable("ndefmsg", message().takeUnless { leavesWhileRead })
            }
        }
        val type = Class.forName("android.nfc.INfcTag")
        val service = Proxy.newProxyInstance(type.classLoader, arrayOf(type)) { _, method, arguments ->
            contact.serve(method.name, arguments.orEmpty())
        }
        val constructor = Tag::class.java.constructors.maxBy { it.parameterCount }
        val cookie = if (Long::class.java in constructor.parameterTypes) arrayOf(0L) else emptyArray()
        val uid = if (kind == TagKind.TYPE5) status.uid.reversedArray() else status.uid
        val (codes, extras) = technologies.keys.toIntArray() to technologies.values.toTypedArray()
        return constructor.newInstance(uid, codes, extras, 0, *cookie, service) as Tag
    }

    private fun Contact.serve(call: String, arguments: Array<out Any?>): Any? {
        if (call == "isTagUpToDate") return !stale && seemsPresent
        check(!Looper.getMainLooper().isCurrentThread) { "$call ran on the main thread" }
        calls += call
        if (call == staleFrom) stale = true
        if (stale) throw SecurityException("Permission Denial: Tag is out of date")
        if (call == "ndefRead" && leavesWhileRead) end()
        return when (call) {
            "connect" -> if (seemsPresent) 0 else IO_ERROR
            "reconnect" -> attempt(chip::reselect)
            "transceive" -> transceive(arguments[1] as ByteArray)
            "isPresent" -> seemsPresent
            "isNdef" -> isInField
            "canMakeReadOnly" -> arguments[0] in listOf(1, 2)
            "ndefRead" -> if (isInField) message() else null
            "ndefWrite" -> write(arguments[1] as NdefMessage)
            "formatNdef" -> if (refusesFormat) IO_ERROR else attempt(chip::format)
            "ndefMakeReadOnly" -> attempt(chip::lock)
            "resetTimeouts" -> null
            else -> error("The NFC service was asked for $call")
        }
    }

    private fun Contact.transceive(command: ByteArray): Any {
        gate?.takeIf { isInField && chip.pageWrites() > 0u }?.await()
        if (dead) throw RemoteException()
        val answer = try {
            if (isInField && !unrecognised) chip.exchange(command) else null
        } catch (_: NfcException) {
            null.also { attempt { chip.status() } }
        }
        val isRefusal = answer?.size == 1 && chip.status().kind == TagKind.TYPE2 && answer[0] != ACK
        if (isRefusal) chip.reselect()
        val result = when {
            answer == null -> TAG_LOST
            isRefusal -> FAILURE
            else -> 0
        }
        return Class.forName("android.nfc.TransceiveResult").getConstructor(Int::class.java, ByteArray::class.java)
            .newInstance(result, answer)
    }

    private fun Contact.write(message: NdefMessage): Int {
        gate?.await()
        if (dead) throw RemoteException()
        if (refusesWrites) return IO_ERROR
        val records = message.records.map { NfcRecord(it.tnf.toUByte(), it.type, it.id, it.payload) }
        return attempt { chip.write(records) }.also { if (leavesAfterWrite) end() }
    }

    private fun Contact.attempt(change: () -> Unit) = try {
        if (!isInField) throw NfcException.Lost()
        change()
        0
    } catch (error: NfcException) {
        if (error is NfcException.Lost) end()
        IO_ERROR
    }

    private fun message() = records().map { NdefRecord(it.tnf.toShort(), it.recordType, it.id, it.payload) }
        .takeIf { it.isNotEmpty() }?.let { NdefMessage(it.toTypedArray()) }

    private companion object {
        const val IO_ERROR = -1

        const val ACK: Byte = 0x0A

        // The codes of android.nfc.TransceiveResult.
        const val FAILURE = 1
        const val TAG_LOST = 2

        // The codes of android.nfc.tech.TagTechnology.
        const val NFC_A = 1
        const val NDEF = 6
        const val NDEF_FORMATABLE = 7
        val RADIOS =
            mapOf(TagKind.TYPE4 to 3, TagKind.OTHER to 4, TagKind.TYPE5 to 5, TagKind.CLASSIC to 8, TagKind.TYPE2 to 9)

        // The codes of android.nfc.tech.Ndef.
        val NDEF_TYPES = mapOf(
            TagKind.TYPE2 to 2,
            TagKind.OTHER to 3,
            TagKind.TYPE4 to 4,
            TagKind.CLASSIC to 101,
            TagKind.TYPE5 to 102,
        )

        /** One wait of the presence check, at the app's 250 ms, and as long again for its retries. */
        const val NOTICED_AFTER_MILLIS = 500L
    }
}
