package app.tapfs.model

import android.nfc.Tag
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.setValue
import app.tapfs.core.DriveItem
import app.tapfs.core.TagContent
import app.tapfs.core.TagTarget
import app.tapfs.core.TapAction
import app.tapfs.core.TapListener
import app.tapfs.core.TapOutcome
import app.tapfs.core.TapResult
import app.tapfs.core.TapStage
import app.tapfs.core.TapfsException
import app.tapfs.nfc.AndroidTag
import app.tapfs.nfc.NfcAvailability
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.NonCancellable
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.launch
import kotlinx.coroutines.withContext

/** The sheet that asks for a tag, and what a tap then does. */
class Taps(private val model: AppModel, private val scope: CoroutineScope) {
    var nfc by mutableStateOf(NfcAvailability.ABSENT)
    var state by mutableStateOf<TapState?>(null)
        private set

    /** One for each tap that has ended: whether it succeeded. */
    val signals = Channel<Boolean>(Channel.CONFLATED)

    var isBusy = false
        private set
    private var lastUid: ByteArray? = null

    /** Android announces a tag once, so this is the only way to one that has stayed on the phone. */
    private var lying: LyingTag? = null

    /** A tag that arrived while the one before it was still being given up on. */
    private var next: Tag? = null

    /** The request that a tap would carry out now, unless that is only a read. */
    val armed: TapRequest?
        get() = (state as? TapState.Waiting)?.request ?: (state as? TapState.Ended)?.again

    fun ask(request: TapRequest) {
        if (isBusy) return
        state = TapState.Waiting(request)
        val near = lying?.takeIf { !request.isPractice && it.couldTake(request) } ?: return
        busy {
            if (!AndroidTag(near.tag).seemsPresent()) {
                lying = null
            } else if (near.isWantedBy(request) && !request.hasCautions) {
                contact(near.tag, request, justFound = false)
            } else {
                state = TapState.Waiting(request, offersLyingTag = true)
            }
        }
    }

    fun useLyingTag() {
        val (near, request) = (lying ?: return) to (armed ?: return)
        busy { contact(near.tag, request, justFound = false) }
    }

    fun dismiss() {
        if (!isBusy) state = null
    }

    /** Asks for the tag `to`, or for any tag, once the core has found that a tag can hold `content`. */
    fun write(content: TagContent, to: DriveItem?, evenIfChanged: Boolean = false) {
        val target = when {
            to == null -> TagTarget.AnyTag
            evenIfChanged -> TagTarget.SameTagEvenIfChanged(to.id)
            else -> TagTarget.SameTag(to.id)
        }
        val plan: suspend () -> Unit = {
            val drive = content.source?.let { model.library.openDrive(it) }
            val source = drive?.summary()
            val request = TapRequest(
                TapAction.Write(content, target),
                to,
                model.library.planWrite(content, target),
                unstoredFolders = source?.unstoredFolders.orEmpty(),
                losesEncryption = source?.item?.encrypted == true && !drive.packing().encrypted,
            )
            ask(request)
        }
        if (content is TagContent.FromImage) model.withDrive(content.image) { plan() } else model.work.start { plan() }
    }

    fun onTag(tag: Tag) {
        if (isBusy) next = tag
        // Android often finds a tag again straight after a write, which must not hide the result.
        val seenAgain = (state as? TapState.Ended)?.isFinal == true && tag.id.contentEquals(lastUid)
        if (seenAgain) lying = lying?.copy(tag = tag) else busy { contact(tag, armed ?: READ) }
    }

    fun read(tag: Tag) = busy { contact(tag, READ) }

    fun tapPractice(pullAway: Boolean = false) {
        val request = armed ?: READ
        busy { end(request, run(request) { model.library.tapPractice(request.action, pullAway, it) }) }
    }

    private suspend fun contact(tag: Tag, request: TapRequest, justFound: Boolean = true) {
        lastUid = tag.id
        lying = null
        val contact = AndroidTag(tag, justFound)
        val result = run(request) { listener ->
            try {
                model.library.tap(contact, request.action, listener)
            } finally {
                contact.close()
            }
        }
        // After a format or a lock, what Android says of the tag's state is out of date.
        if (result.outcome !in setOf(TapOutcome.Lost, TapOutcome.TimedOut, TapOutcome.Formatted, TapOutcome.Locked)) {
            lying = LyingTag(tag, result.item?.id, result.outcome == TapOutcome.Unformatted(canFormat = true))
        }
        // A tag without NDEF is not read first, so the core may know it although it has gone.
        val wasUnread = result.item == null || request.action == TapAction.Format
        val wasGone = !justFound && result.outcome == TapOutcome.Lost && wasUnread
        if (wasGone) state = TapState.Waiting(request) else end(request, result, contact.cannotLock)
    }

    private fun busy(work: suspend () -> Unit) {
        if (isBusy) return
        isBusy = true
        scope.launch {
            try {
                work()
            } catch (error: TapfsException) {
                state = null
                signals.trySend(false)
                model.work.start { throw error }
            } finally {
                isBusy = false
                model.work.changed()
            }
            next.also { next = null }?.takeIf { state is TapState.Waiting }?.let(::onTag)
        }
    }

    private suspend fun run(request: TapRequest, tap: suspend (TapListener) -> TapResult): TapResult {
        // A read is over too soon to be worth a sheet.
        if (request.action != TapAction.Read) state = TapState.Working(request, TapStage.READING)
        val listener = object : TapListener {
            override fun onStage(stage: TapStage) {
                scope.launch { (state as? TapState.Working)?.let { state = it.copy(stage = stage) } }
            }
        }
        // Closing the app must not close the tag in the middle of a write.
        return withContext(NonCancellable) { tap(listener) }
    }

    private fun end(request: TapRequest, result: TapResult, cannotLock: Boolean = false) {
        signals.trySend(result.success)
        val item = result.item
        val read = request.action == TapAction.Read
        if (item != null && read) model.places.show(item.id)
        val replaced = result.success && request.write?.let { it.content !is TagContent.Staged } == true
        if (item != null && replaced) model.places.unwind(item.id)
        val nothingToSay = read && result.success && result.outcome != TapOutcome.Written
        state = if (nothingToSay) null else TapState.Ended(request, result, cannotLock)
    }

    private companion object {
        val READ = TapRequest(TapAction.Read)
    }
}

/** The last tag that was tapped, and what the library knows it as. */
private data class LyingTag(val tag: Tag, val item: String?, val needsFormat: Boolean) {
    fun isWantedBy(request: TapRequest) =
        if (request.action == TapAction.Format) request.afterwards != null else request.tag != null

    /** A copy is never meant for the tag that it comes from. */
    fun couldTake(request: TapRequest) = when {
        request.action == TapAction.Format -> needsFormat
        request.tag != null -> request.tag.id == item
        else -> item == null || request.write?.content?.owner != item
    }
}

/** The drive whose files, as the user sees them now, this stands for. */
val TagContent.source get() = (this as? TagContent.Staged)?.tag ?: (this as? TagContent.FromImage)?.image

private val TagContent.owner
    get() = when (this) {
        is TagContent.Unfinished -> tag
        is TagContent.BeforeUnfinished -> tag
        else -> source
    }
