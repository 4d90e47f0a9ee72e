package app.tapfs

import android.app.Application
import android.content.Context
import android.util.Log
import app.tapfs.core.DriveLibrary
import app.tapfs.model.AutoLock
import app.tapfs.model.Work
import kotlinx.coroutines.MainScope
import kotlinx.coroutines.cancel
import kotlinx.coroutines.runBlocking
import java.io.File

const val LOG_TAG = "TapFS"

class TapApplication : Application() {
    private var started: Core? = null

    /** Made on first use, because the documents provider can be asked before `onCreate`. */
    val core: Core
        @Synchronized get() = started ?: Core(this).also { started = it }

    /** Only an emulated process calls this. It lets go of all that a dying process would. */
    @Synchronized
    override fun onTerminate() {
        started?.close()
        started = null
        super.onTerminate()
    }
}

/** What the screens and the documents provider share for the life of the process. */
class Core(context: Context) {
    private val scope = MainScope()

    init {
        try {
            // JNA loads the library too, but only this call lets the core attach its threads to the JVM.
            System.loadLibrary("tapfs_ffi")
        } catch (error: UnsatisfiedLinkError) {
            Log.w(LOG_TAG, "The core's threads are not attached", error)
        }
    }

    val library = DriveLibrary(File(context.filesDir, "library").path, context.cacheDir.path)
    val autoLock = AutoLock(context, library, scope)

    /** The screens' work, while there are screens. */
    var work: Work? = null

    fun close() {
        scope.cancel()
        runBlocking { library.closeDrives() }
    }
}

val Context.core: Core get() = (applicationContext as TapApplication).core
