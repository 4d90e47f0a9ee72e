package app.tapfs.harness

import android.app.Activity
import android.nfc.NfcAdapter
import android.os.Bundle
import android.os.Handler
import android.os.ParcelFileDescriptor
import android.os.ProxyFileDescriptorCallback
import android.os.storage.StorageManager
import org.robolectric.annotation.Implementation
import org.robolectric.annotation.Implements
import org.robolectric.shadows.ShadowNfcAdapter
import org.robolectric.shadows.ShadowStorageManager
import java.io.File
import java.io.OutputStream
import java.nio.file.Files
import java.util.concurrent.FutureTask
import kotlin.concurrent.thread

/** Replaces Robolectric's shadow, so that Android's own `connect` and `close` run. */
@Implements(className = "android.nfc.tech.BasicTagTechnology", isInAndroidSdk = false)
class RealTagTechnology

/** The same for `transceive`. */
@Implements(className = "android.nfc.tech.IsoDep")
class RealIsoDep

@Implements(NfcAdapter::class)
class RecordingNfcAdapter : ShadowNfcAdapter() {
    var readerFlags = 0

    @Implementation
    override fun enableReaderMode(
        activity: Activity?,
        callback: NfcAdapter.ReaderCallback?,
        flags: Int,
        extras: Bundle?,
    ) {
        readerFlags = flags
        super.enableReaderMode(activity, callback, flags, extras)
    }
}

/**
 * There is no FUSE here, so a proxy descriptor is a pipe. As with AOSP's `FuseAppLoop`, the callback is asked for each
 * block on the given handler's thread, and only as the reader gets there.
 */
@Implements(StorageManager::class)
class PipingStorageManager : ShadowStorageManager() {
    @Implementation
    fun openProxyFileDescriptor(
        mode: Int,
        callback: ProxyFileDescriptorCallback,
        handler: Handler,
    ): ParcelFileDescriptor {
        latest = callback
        val pipe = File(Files.createTempDirectory("proxy").toFile(), "pipe")
        check(ProcessBuilder("mkfifo", pipe.path).start().waitFor() == 0)
        thread(isDaemon = true) {
            // A reader that leaves early breaks the pipe, and a failed read ends it.
            runCatching { pipe.outputStream().use { feed(it, callback, handler) } }
            handler.post(callback::onRelease)
        }
        return ParcelFileDescriptor.open(pipe, mode)
    }

    private fun feed(pipe: OutputStream, callback: ProxyFileDescriptorCallback, handler: Handler) {
        val block = ByteArray(BLOCK)
        for (offset in 0 until callback.onGetSize() step BLOCK.toLong()) {
            val read = FutureTask { callback.onRead(offset, BLOCK, block) }
            handler.post(read)
            pipe.write(block, 0, read.get())
        }
    }

    companion object {
        private const val BLOCK = 32 * 1024

        /** For a test that seeks, which a pipe cannot. */
        @Volatile var latest: ProxyFileDescriptorCallback? = null
    }
}
