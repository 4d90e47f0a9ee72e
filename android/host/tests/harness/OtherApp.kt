package app.tapfs.harness

import android.content.ContentProvider
import android.content.ContentValues
import android.database.MatrixCursor
import android.net.Uri
import android.os.Looper
import android.os.ParcelFileDescriptor
import android.provider.DocumentsContract
import android.provider.DocumentsContract.Document
import android.provider.OpenableColumns
import org.robolectric.Shadows.shadowOf
import java.io.File
import java.io.FileNotFoundException
import java.io.FilterInputStream
import java.io.IOException
import java.io.InputStream
import java.io.OutputStream
import java.util.concurrent.ConcurrentHashMap
import java.util.concurrent.CountDownLatch
import java.util.concurrent.Semaphore

/** Another app's documents. Unless told otherwise it gives neither a name nor a size, and only a stream. */
class OtherApp : ContentProvider() {
    private val names = ConcurrentHashMap<Uri, String>()
    private val files = ConcurrentHashMap<Uri, Pair<File, String>>()
    private val children = ConcurrentHashMap<Uri, MutableSet<List<String>>>()
    private var count = 0

    fun offer(name: String?, data: ByteArray) = offer(name) { data.inputStream() }

    fun offer(name: String?, open: () -> InputStream): Uri {
        val uri = nextUri()
        if (name != null) names[uri] = name
        shadowOf(checkNotNull(context).contentResolver).registerInputStreamSupplier(uri) {
            check(!Looper.getMainLooper().isCurrentThread) { "A document was opened on the main thread" }
            open()
        }
        return uri
    }

    /** A folder as the system's picker grants it (DocumentsContract): its documents are reached through the tree. */
    fun offerTree(name: String, files: Map<String, String>): Uri {
        val tree = DocumentsContract.buildTreeDocumentUri(AUTHORITY, name)
        val document = { id: String -> DocumentsContract.buildDocumentUriUsingTree(tree, id) }
        names[document(name)] = name
        for ((path, text) in files) {
            val ids = path.split('/').runningFold(name) { folder, part -> "$folder/$part" }
            shadowOf(checkNotNull(context).contentResolver)
                .registerInputStreamSupplier(document(ids.last())) { text.byteInputStream() }
            for ((folder, id) in ids.zipWithNext()) {
                val type = if (id == ids.last()) "text/plain" else Document.MIME_TYPE_DIR
                children.getOrPut(DocumentsContract.buildChildDocumentsUriUsingTree(tree, folder)) { mutableSetOf() } +=
                    listOf(type, id.substringAfterLast('/'), id)
            }
        }
        return tree
    }

    /** A provider need not heed the order of the columns that were asked for. */
    private fun childrenAt(uri: Uri) = children[uri]?.let { rows ->
        MatrixCursor(arrayOf(Document.COLUMN_MIME_TYPE, Document.COLUMN_DISPLAY_NAME, Document.COLUMN_DOCUMENT_ID))
            .apply { rows.forEach(::addRow) }
    }

    /** A new document, whose bytes go to `sink`. */
    fun accept(sink: OutputStream) =
        nextUri().also { shadowOf(checkNotNull(context).contentResolver).registerOutputStream(it, sink) }

    /**
     * A document kept in `file`, which opens in one mode only. Google Drive refuses "wt" and takes "rwt"
     * (SimpleMobileTools/Simple-Notes#445), and since Android 10 "w" need not truncate (hpoul/file_picker_writable#23).
     */
    fun accept(file: File, mode: String) = nextUri().also { files[it] = file to mode }

    override fun openFile(uri: Uri, mode: String): ParcelFileDescriptor {
        val (file, supported) = files.getValue(uri)
        if (mode != supported) throw FileNotFoundException("Unsupported mode: $mode")
        if ('t' in mode) file.writeBytes(ByteArray(0))
        return ParcelFileDescriptor.open(file, ParcelFileDescriptor.MODE_READ_WRITE)
    }

    private fun nextUri() = Uri.parse("content://$AUTHORITY/document${++count}")

    override fun query(uri: Uri, columns: Array<String>?, where: String?, values: Array<String>?, order: String?) =
        names[uri]?.let { name -> MatrixCursor(arrayOf(OpenableColumns.DISPLAY_NAME)).apply { addRow(arrayOf(name)) } }
            ?: childrenAt(uri)
            ?: throw UnsupportedOperationException("This provider answers no queries")

    override fun onCreate() = true

    override fun getType(uri: Uri) = null

    override fun insert(uri: Uri, values: ContentValues?) = null

    override fun update(uri: Uri, values: ContentValues?, where: String?, arguments: Array<String>?) = 0

    override fun delete(uri: Uri, where: String?, arguments: Array<String>?) = 0

    companion object {
        const val AUTHORITY = "other.app"
    }
}

/** Gives `start`, and then nothing until it is closed, like a download that hangs. */
class StallingStream(start: ByteArray) : FilterInputStream(start.inputStream()) {
    private val closed = CountDownLatch(1)

    val isClosed get() = closed.count == 0L

    override fun read(buffer: ByteArray, offset: Int, length: Int): Int {
        if (available() > 0) return super.read(buffer, offset, length)
        closed.await()
        throw IOException("closed")
    }

    override fun close() = closed.countDown()
}

/** A slow download, which gives one piece each time that it is let go on. */
class SlowStream(private var pieces: Int) : InputStream() {
    private val allowed = Semaphore(0)

    val isWaiting get() = allowed.hasQueuedThreads()

    fun goOn() = allowed.release()

    override fun read() = error("Nobody reads by the byte")

    override fun read(buffer: ByteArray, offset: Int, length: Int): Int {
        if (pieces == 0) return -1
        allowed.acquire()
        pieces--
        return minOf(length, PIECE_BYTES).also { buffer.fill(7, offset, offset + it) }
    }

    override fun close() = allowed.release(pieces)

    companion object {
        const val PIECE_BYTES = 20_000
    }
}
