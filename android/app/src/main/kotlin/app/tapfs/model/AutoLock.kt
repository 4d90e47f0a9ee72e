package app.tapfs.model

import android.content.Context
import android.os.SystemClock
import android.util.Log
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableIntStateOf
import androidx.compose.runtime.setValue
import app.tapfs.LOG_TAG
import app.tapfs.core.DriveLibrary
import app.tapfs.core.TapfsException
import app.tapfs.core.longestErrand
import app.tapfs.files.LibraryDocuments
import kotlinx.coroutines.CoroutineScope
import kotlinx.coroutines.Job
import kotlinx.coroutines.delay
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking

/** Locks encrypted images when the app leaves the foreground. */
class AutoLock(private val context: Context, private val library: DriveLibrary, private val scope: CoroutineScope) {
    /** Counts the locks. What a screen read from an encrypted image before the last one must not be shown. */
    var generation by mutableIntStateOf(0)
        private set

    private var locking: Job? = null
    private var timer: Job? = null
    private var errand = false

    @Volatile private var waitsForWork = false

    /** When images count as locked, while the app is out of sight. The timer stops in sleep; this clock does not. */
    @Volatile private var deadline: Long? = null

    private val remaining get() = deadline?.minus(SystemClock.elapsedRealtime())
    private val isOverdue get() = remaining?.let { it <= 0 } == true

    val isLocking get() = locking?.isActive == true

    /** The user is opening a picker or a share. Images stay unlocked for it, though not for ever. */
    fun beginErrand() {
        errand = true
    }

    /** While `working` on an encrypted image, images stay unlocked for as long as that makes progress. */
    fun onLeave(working: Boolean) {
        waitsForWork = working
        if (!errand && !working) return lockUntilReturn()
        extend()
        timer?.cancel()
        timer = scope.launch {
            while (!isOverdue) delay(remaining ?: return@launch)
            lock()
        }
    }

    /** Called on one of the core's threads. */
    @Synchronized
    fun onProgress() {
        if (waitsForWork && !isOverdue) extend()
    }

    /** What the work has made waits for the user, and a lock would remove it. */
    fun onWorkMadeCopies() {
        if (waitsForWork) beginErrand()
    }

    fun onWorkEnded() {
        if (waitsForWork && !errand) lockUntilReturn()
        waitsForWork = false
    }

    @Synchronized
    fun onReturn() {
        if (isOverdue && timer?.isActive == true) lock()
        timer?.cancel()
        errand = false
        waitsForWork = false
        deadline = null
    }

    /** Call this, on any thread, before serving another app: the process may have been asleep or frozen. */
    fun lockIfOverdue() {
        if (isOverdue) runBlocking { wipeKeys() }
    }

    private fun extend() {
        deadline = SystemClock.elapsedRealtime() + longestErrand().toMillis()
    }

    @Synchronized
    private fun lockUntilReturn() {
        timer?.cancel()
        deadline = SystemClock.elapsedRealtime()
        lock()
    }

    suspend fun awaitLocked() {
        locking?.join()
    }

    fun lock() {
        locking = scope.launch {
            wipeKeys()
            LibraryDocuments.notifyChanged(context)
        }
        generation++
    }

    private suspend fun wipeKeys() {
        try {
            library.lockAll()
        } catch (error: TapfsException) {
            Log.w(LOG_TAG, "Locking left something behind: ${error.javaClass.simpleName}")
        }
    }
}
