package app.tapfs.packaged

import app.tapfs.core.ByteStream
import app.tapfs.core.DriveLibrary
import app.tapfs.core.FileInput
import app.tapfs.core.InternalException
import app.tapfs.core.NameClash
import app.tapfs.core.RustBuffer
import app.tapfs.core.TapAction
import kotlinx.coroutines.runBlocking
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertThrows
import org.junit.Assert.assertTrue
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import java.io.File
import java.lang.reflect.InvocationTargetException

/** What only the library that is built for Android has. */
class LibraryTest {
    @get:Rule
    val folder = TemporaryFolder()

    private val logcat get() = File(System.getenv("TAPFS_LOGCAT")).readLines()
    private val library by lazy { DriveLibrary(File(folder.root, "home").path, File(folder.root, "cache").path) }

    @Test
    fun loadingCallsJniOnLoadAndTheCoresThreadsStayAttached() = runBlocking {
        val callers = mutableListOf<Thread>()
        val stream = object : ByteStream {
            override fun read(most: UInt) = ByteArray(
                if (callers.size <
                    3
                ) {
                    1
                } else {
                    0
                },
            ).also { callers += Thread.currentThread() }
        }
        val drive = library.openDrive(library.newImage("Disk", "hefs", null).id)
        drive.addFile("", "a", FileInput.Streamed(stream, null), NameClash.REFUSE)
        // A thread that is attached for each call is a new object each time.
        assertEquals("$callers", 1, callers.distinct().size)
        assertTrue("$logcat", logcat.any { it.startsWith("I/TapFS") && it.endsWith("core loaded by the JVM") })
        assertFalse("$logcat", logcat.any { "not attached" in it })
    }

    @Test
    fun aTapIsLogged() = runBlocking {
        library.tapPractice(TapAction.Read)
        assertTrue("$logcat", logcat.any { it.startsWith("I/TapFS") && it.endsWith("tap ended: the tag was read") })
    }

    @Test
    fun aPanicArrivesAsAnExceptionAndTheCoreGoesOn() = runBlocking {
        // No call of the core panics, but UniFFI's own for a buffer of 2^64 - 1 bytes does.
        val allocate = RustBuffer.Companion::class.java.methods.single {
            it.name.startsWith("alloc") &&
                it.parameterCount == 1
        }
        val panic = assertThrows(InvocationTargetException::class.java) { allocate(RustBuffer.Companion, -1L) }.cause
        assertTrue("$panic", panic is InternalException && "capacity overflow" in panic.message.orEmpty())
        assertTrue(library.tapPractice(TapAction.Read).success)
    }

    private companion object {
        init {
            System.loadLibrary("tapfs_ffi")
        }
    }
}
