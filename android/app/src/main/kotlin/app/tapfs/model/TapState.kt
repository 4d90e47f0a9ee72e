package app.tapfs.model

import app.tapfs.core.DriveItem
import app.tapfs.core.TapAction
import app.tapfs.core.TapOutcome
import app.tapfs.core.TapResult
import app.tapfs.core.TapStage
import app.tapfs.core.WritePlan

/** What the next tap is to do. */
data class TapRequest(
    val action: TapAction,
    /** The one tag that it is meant for, if any. */
    val tag: DriveItem? = null,
    val plan: WritePlan? = null,
    /** What had to wait for the tag to be formatted. */
    val afterwards: TapRequest? = null,
    /** Empty folders, which the tag will not keep. */
    val unstoredFolders: List<String> = emptyList(),
    /** The files come from an encrypted image. */
    val losesEncryption: Boolean = false,
) {
    val write get() = action as? TapAction.Write
    val hasCautions get() = unstoredFolders.isNotEmpty() || losesEncryption
    val isPractice get() = tag?.tag?.practice == true
}

sealed interface TapState {
    val request: TapRequest

    /** With `offersLyingTag`, a tag is on the phone already, and the user may choose it. */
    data class Waiting(override val request: TapRequest, val offersLyingTag: Boolean = false) : TapState

    data class Working(override val request: TapRequest, val stage: TapStage) : TapState

    data class Ended(override val request: TapRequest, val result: TapResult, val cannotLock: Boolean = false) :
        TapState {
        /** The tag that was tapped, if it is left with a write to finish or restore. */
        val torn get() = result.item?.takeIf { it.tag?.unfinished != null && result.outcome != TapOutcome.OtherTag }

        /** What another tap does now. Nothing is written again unless the last tap wrote nothing. */
        val again: TapRequest?
            get() = when (result.outcome) {
                TapOutcome.Formatted -> request.afterwards
                TapOutcome.OtherTag -> request
                TapOutcome.Lost, TapOutcome.TimedOut -> request.takeIf { torn == null }
                else -> null
            }

        /** Another tap of the same tag would have nothing to add. */
        val isFinal: Boolean
            get() = request.action != TapAction.Read && again == null && torn == null &&
                result.outcome != TapOutcome.Formatted && result.outcome !is TapOutcome.Unformatted
    }
}
