package app.tapfs.files

import android.content.ContentResolver
import android.net.Uri
import android.provider.DocumentsContract
import android.provider.OpenableColumns
import android.util.Log
import androidx.compose.ui.semantics.getOrNull
import app.tapfs.LOG_TAG
import app.tapfs.core.ByteStream
import app.tapfs.core.FileInput
import app.tapfs.core.TapfsException
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.NonCancellable
import kotlinx.coroutines.ensureActive
import kotlinx.coroutines.withContext
import java.io.FileInputStream
import java.io.FileOutputStream
import java.io.IOException
import java.io.InputStream
import java.io.OutputStream

private const val COPY_BUFFER_BYTES = 256 * 1024

/** Streams another app's document to `use`, with the name that its provider claims for it. */
suspend fun <T> ContentResolver.readDocument(uri: Uri, use: suspend (name: String, input: FileInput) -> T): T =
    withContext(Dispatchers.IO) {
        // A file: address from another app could name this app's own private files.
        if (uri.scheme != ContentResolver.SCHEME_CONTENT) throw TapfsException.Io("the file was not shared as content")
        val name = nameOf(uri)
        val size = column(uri, OpenableColumns.SIZE)?.toULongOrNull()?.takeIf { it > 0u }
        val stream = fromProvider { openInputStream(uri) }
        try {
            use(name, FileInput.Streamed(ProviderStream(stream), size))
        } finally {
            optional { stream.close() }
        }
    }

/** Copies `source` into a document that the user has just made, and removes that document on failure. */
suspend fun ContentResolver.writeDocument(
    uri: Uri,
    onProgress: (ULong, ULong?) -> Unit,
    source: () -> FileInputStream,
) {
    var whole = false
    try {
        withContext(Dispatchers.IO) {
            source().use { input ->
                openEmptied(uri).use { output ->
                    val total = input.channel.size().toULong()
                    val buffer = ByteArray(COPY_BUFFER_BYTES)
                    var done = 0uL
                    for (count in generateSequence { input.read(buffer).takeIf { it >= 0 } }) {
                        ensureActive()
                        output.write(buffer, 0, count)
                        done += count.toULong()
                        onProgress(done, total)
                    }
                }
            }
        }
        whole = true
    } catch (error: IOException) {
        throw TapfsException.Io(error.message ?: error.toString())
    } finally {
        withContext(NonCancellable + Dispatchers.IO) {
            if (!whole) optional { DocumentsContract.deleteDocument(this@writeDocument, uri) }
        }
    }
}

/** The name that a document's provider claims for it. */
suspend fun ContentResolver.nameOf(uri: Uri): String = withContext(Dispatchers.IO) {
    column(uri, OpenableColumns.DISPLAY_NAME) ?: uri.lastPathSegment.orEmpty()
}

/** Google Drive refuses "wt", and with "w" some providers keep the end of a longer file. */
private fun ContentResolver.openEmptied(uri: Uri): OutputStream =
    listOf("wt", "rwt").firstNotNullOfOrNull { mode -> optional { openOutputStream(uri, mode) } }
        ?: fromProvider {
            openOutputStream(uri, "w")
        }.also { optional { (it as? FileOutputStream)?.channel?.truncate(0) } }

private class ProviderStream(private val stream: InputStream) : ByteStream {
    override fun read(most: UInt): ByteArray = fromProvider {
        val buffer = ByteArray(most.toInt())
        val count = stream.read(buffer)
        if (count == buffer.size) buffer else buffer.copyOf(count.coerceAtLeast(0))
    }
}

private fun ContentResolver.column(uri: Uri, name: String): String? = optional {
    query(uri, arrayOf(name), null, null, null)?.use { cursor ->
        val index = cursor.getColumnIndex(name)
        if (index >= 0 && cursor.moveToFirst()) cursor.getString(index) else null
    }
}

/** Another app's provider can throw anything. */
fun <T : Any> fromProvider(call: () -> T?): T = runCatching(call)
    .getOrElse { throw TapfsException.Io(it.message ?: it.toString()) }
    ?: throw TapfsException.Io("the app that holds the file has stopped")

private fun <T> optional(call: () -> T?): T? = runCatching(call)
    .onFailure { Log.i(LOG_TAG, "A provider refused with ${it.javaClass.simpleName}") }
    .getOrNull()

/** For a picker that offers every file. */
val ANY_TYPE = arrayOf("*/*")
