package app.tapfs.ui.browser

import androidx.compose.runtime.Stable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.saveable.listSaver
import androidx.compose.runtime.setValue
import androidx.compose.ui.semantics.getOrNull

enum class FolderDialog { NEW_FOLDER, RENAME, SORT, DELETE, DETAILS, PASSWORD, LABEL, START, DISCARD, ERASE, LOCK }

/** What the user is in the middle of in one folder. */
@Stable
class FolderState {
    /** Null unless the user is searching. */
    var query by mutableStateOf<String?>(null)
    var selected by mutableStateOf(emptySet<String>())
    var dialog by mutableStateOf<FolderDialog?>(null)
        private set

    /** The paths that `dialog` is about. */
    var subjects = emptyList<String>()
        private set

    fun ask(which: FolderDialog, about: Collection<String> = emptyList()) {
        subjects = about.toList()
        dialog = which
    }

    fun closeDialog() {
        dialog = null
    }

    fun toggle(path: String) {
        selected = if (path in selected) selected - path else selected + path
    }

    companion object {
        /** Saved state has to fit in one message to the system, so a huge selection is dropped. */
        private const val MOST_SAVED_CHARS = 50_000

        val Saving = listSaver<FolderState, Any?>(
            save = { state ->
                val fits = (state.selected + state.subjects).sumOf { it.length } <= MOST_SAVED_CHARS
                val rest = listOf(state.dialog, ArrayList(state.selected), ArrayList(state.subjects))
                listOf(state.query) + if (fits) rest else emptyList()
            },
            restore = { saved ->
                val paths = { index: Int -> (saved.getOrNull(index) as? List<*>).orEmpty().filterIsInstance<String>() }
                FolderState().apply {
                    query = saved[0] as String?
                    dialog = saved.getOrNull(1) as FolderDialog?
                    selected = paths(2).toSet()
                    subjects = paths(3)
                }
            },
        )
    }
}
