package app.tapfs.model

import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.setValue
import androidx.lifecycle.SavedStateHandle
import java.io.Serializable
import java.util.UUID

/** One screen, with all that it needs to be shown again after the process has died. */
sealed interface Place : Serializable {
    enum class Top : Place { HOME, NEW_IMAGE, SETTINGS, SURVEY }

    sealed interface InDrive : Place {
        val item: String
    }

    data class Folder(override val item: String, val path: String = "") : InDrive

    data class File(override val item: String, val path: String) : InDrive

    data class NewNote(override val item: String, val folder: String) : InDrive

    data class EditNote(override val item: String, val path: String) : InDrive

    /** A new record, unless it has a `key`. */
    data class Record(override val item: String, val key: String? = null) : InDrive

    data class Room(override val item: String) : InDrive

    data class About(override val item: String) : InDrive

    data class History(override val item: String) : InDrive

    data class Deleted(override val item: String) : InDrive

    data class Export(override val item: String) : InDrive
}

/** `key` tells two visits to one place apart, so that each keeps its own scroll position and text. */
data class Visit(val place: Place, val key: String = UUID.randomUUID().toString()) : Serializable

/** The back stack. */
class Places(private val saved: SavedStateHandle) {
    var visits: List<Visit> by mutableStateOf(saved.get<ArrayList<Visit>>(KEY) ?: listOf(Visit(Place.Top.HOME)))
        private set

    val current get() = visits.last().place

    fun open(place: Place) {
        if (place != current) change(visits + Visit(place))
    }

    fun back() = change(visits.dropLast(1).ifEmpty { visits })

    /** Goes back from `place`, unless the user has left it already. */
    fun leave(place: Place) {
        if (place == current) back()
    }

    /** Goes up to a folder above the current one. */
    fun upTo(folder: Place.Folder) {
        val below = { place: Place ->
            place is Place.Folder && place.item == folder.item && place.path.length > folder.path.length
        }
        change(visits.dropLastWhile { below(it.place) })
        open(folder)
    }

    /** Shows a tag or an image that has just arrived, without closing a note that is being written. */
    fun show(item: String) {
        if ((current as? Place.InDrive)?.item == item) return
        openFromHome(Place.Folder(item))
    }

    /** On a wide screen the library is always at hand, and what it opens takes the place of all else. */
    fun openFromHome(place: Place) {
        if (place != current) change(belowNext() + Visit(place))
    }

    fun showHome() = change(belowNext())

    private fun belowNext(): List<Visit> {
        val writing = visits.any { it.place is Place.NewNote || it.place is Place.EditNote || it.place is Place.Record }
        return if (writing) visits else visits.take(1)
    }

    /** Goes back to the top folder of `item`, whose whole content has been replaced. */
    fun unwind(item: String) {
        val stale = { place: Place ->
            val browsing = place is Place.File || place is Place.History || (place is Place.Folder && place.path != "")
            browsing && place.item == item
        }
        change(visits.dropLastWhile { stale(it.place) })
    }

    private fun change(to: List<Visit>) {
        visits = to
        saved[KEY] = ArrayList(to)
    }

    private companion object {
        const val KEY = "visits"
    }
}
