package app.tapfs.model

import android.nfc.Tag
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.setValue
import app.tapfs.core.DriveItem
import app.tapfs.core.NfcException
import app.tapfs.core.PhoneKind
import app.tapfs.core.ProgressListener
import app.tapfs.core.TagContent
import app.tapfs.core.TagSurvey
import app.tapfs.core.TagTarget
import app.tapfs.core.TapAction
import app.tapfs.core.TapListener
import app.tapfs.core.TapOutcome
import app.tapfs.core.TapPlan
import app.tapfs.core.TapReport
import app.tapfs.core.TapStage
import app.tapfs.core.TapfsException
import app.tapfs.core.WriteCaution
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

    /** The last tag that was tapped while the screen for inspecting was shown. */
    var survey by mutableStateOf<Result<TagSurvey>?>(null)

    var isBusy = false
        private set
    private var lastUid: ByteArray? = null

    /** Android announces a tag once, so this is the only way to one that has stayed on the phone. */
    private var lying: LyingTag? = null

    /** A tag that arrived while the one before it was still being given up on. */
    private var next: Tag? = null

    /** What a tap would do now, unless that is only a read. */
    val armed: TapPlan?
        get() = (state as? TapState.Waiting)?.plan ?: (state as? TapState.Ended)?.report?.advice?.next

    private fun ask(plan: TapPlan) {
        if (isBusy) return
        state = TapState.Waiting(plan)
        val near = lying?.takeIf { !plan.isPractice && it.couldTake(plan) } ?: return
        busy {
            if (!AndroidTag(near.tag).seemsPresent()) {
                lying = null
            } else if (near.isWantedBy(plan) && plan.cautions.all { it == WriteCaution.Slow }) {
                contact(near.tag, plan, justFound = false)
            } else {
                state = TapState.Waiting(plan, offersLyingTag = true)
            }
        }
    }

    fun useLyingTag() {
        val (near, plan) = (lying ?: return) to (armed ?: return)
        busy { contact(near.tag, plan, justFound = false) }
    }

    fun dismiss() {
        if (!isBusy) state = null
    }

    /** Asks for the tag `to`, or for any tag. */
    fun write(content: TagContent, to: DriveItem?) =
        start(TapAction.Write(content, if (to == null) TagTarget.AnyTag else TagTarget.SameTag(to.id)))

    /** Asks for a tag, once the core has found that `action` can be done. */
    fun start(action: TapAction, afterwards: TapAction? = null) {
        val plan: suspend () -> Unit = { ask(model.library.planTap(action, afterwards)) }
        val source = ((action as? TapAction.Write)?.content as? TagContent.FromImage)?.image
        if (source == null) model.work.start { plan() } else model.withDrive(source) { plan() }
    }

    fun onTag(tag: Tag) {
        if (model.places.current == Place.Top.SURVEY && state == null) return busy { inspect(tag) }
        if (isBusy) next = tag
        // Android often finds a tag again straight after a write, which must not hide the result.
        val seenAgain = (state as? TapState.Ended)?.report?.advice?.isFinal == true && tag.id.contentEquals(lastUid)
        if (seenAgain) lying = lying?.copy(tag = tag) else busy { contact(tag, armed ?: READ) }
    }

    fun read(tag: Tag) = busy { contact(tag, READ) }

    fun tapPractice(pullAway: Boolean = false) {
        val plan = armed ?: READ
        busy { end(plan, run(plan) { model.library.carryOutOnPracticeTag(plan, PhoneKind.ANDROID, pullAway, it) }) }
    }

    private suspend fun inspect(tag: Tag) {
        val contact = AndroidTag(tag)
        survey = try {
            Result.success(model.library.surveyTag(contact, contact))
        } catch (error: NfcException) {
            Result.failure(error)
        } finally {
            contact.close()
        }
        lying = null
        signals.trySend(survey?.isSuccess == true)
    }

    private suspend fun contact(tag: Tag, plan: TapPlan, justFound: Boolean = true) {
        lastUid = tag.id
        lying = null
        val contact = AndroidTag(tag, justFound)
        val report = run(plan) { listener ->
            try {
                model.library.carryOut(plan, PhoneKind.ANDROID, contact, contact, listener, listener)
            } finally {
                contact.close()
            }
        }
        val result = report.result
        // After a format or a lock, what Android says of the tag's state is out of date.
        if (result.outcome !in setOf(TapOutcome.Lost, TapOutcome.TimedOut, TapOutcome.Formatted, TapOutcome.Locked)) {
            lying = LyingTag(tag, result.item?.id, result.outcome == TapOutcome.Unformatted(canFormat = true))
        }
        // A tag without NDEF is not read first, so the core may know it although it has gone.
        val wasUnread = result.item == null || plan.action == TapAction.Format
        val wasGone = !justFound && result.outcome == TapOutcome.Lost && wasUnread
        if (wasGone) state = TapState.Waiting(plan) else end(plan, report)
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

    private suspend fun run(plan: TapPlan, tap: suspend (Relay) -> TapReport): TapReport {
        // A read is over too soon to be worth a sheet.
        if (plan.action != TapAction.Read) state = TapState.Working(plan, TapStage.READING)
        // Closing the app must not close the tag in the middle of a write.
        return withContext(NonCancellable) { tap(Relay()) }
    }

    private inner class Relay :
        TapListener,
        ProgressListener {
        override fun onStage(stage: TapStage) = show { it.copy(stage = stage, commands = null) }

        override fun onProgress(done: ULong, total: ULong?) = show { it.copy(commands = Progress(done, total)) }

        private fun show(change: (TapState.Working) -> TapState) {
            scope.launch { (state as? TapState.Working)?.let { state = change(it) } }
        }
    }

    private fun end(plan: TapPlan, report: TapReport) {
        signals.trySend(report.result.success)
        val item = report.result.item
        if (item != null && plan.action == TapAction.Read) model.places.show(item.id)
        if (item != null && report.advice.replacesContent) model.places.unwind(item.id)
        state = if (report.advice.onlyOpens) null else TapState.Ended(plan, report)
    }

    private companion object {
        val READ = TapPlan(TapAction.Read)
    }
}

/** The last tag that was tapped, and what the library knows it as. */
private data class LyingTag(val tag: Tag, val item: String?, val needsFormat: Boolean) {
    fun isWantedBy(plan: TapPlan) = if (plan.action == TapAction.Format) plan.afterwards != null else plan.tag != null

    /** A copy is never meant for the tag that it comes from. */
    fun couldTake(plan: TapPlan) = when {
        plan.action == TapAction.Format -> needsFormat
        plan.tag != null -> plan.tag?.id == item
        else -> item == null || plan.write?.content?.owner != item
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
