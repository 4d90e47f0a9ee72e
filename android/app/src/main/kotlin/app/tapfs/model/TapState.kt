package app.tapfs.model

import app.tapfs.core.TapAction
import app.tapfs.core.TapPlan
import app.tapfs.core.TapReport
import app.tapfs.core.TapStage

val TapPlan.write get() = action as? TapAction.Write
val TapPlan.isPractice get() = tag?.tag?.practice == true

sealed interface TapState {
    val plan: TapPlan

    /** With `offersLyingTag`, a tag is on the phone already, and the user may choose it. */
    data class Waiting(override val plan: TapPlan, val offersLyingTag: Boolean = false) : TapState

    /** `commands` is known only where the core sends them itself. */
    data class Working(override val plan: TapPlan, val stage: TapStage, val commands: Progress? = null) : TapState

    data class Ended(override val plan: TapPlan, val report: TapReport) : TapState
}
