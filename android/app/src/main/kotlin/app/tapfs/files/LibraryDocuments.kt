package app.tapfs.files

import android.content.Context
import android.database.Cursor
import android.database.MatrixCursor
import android.os.CancellationSignal
import android.os.Handler
import android.os.HandlerThread
import android.os.ParcelFileDescriptor
import android.os.ProxyFileDescriptorCallback
import android.os.storage.StorageManager
import android.provider.DocumentsContract
import android.provider.DocumentsContract.Document
import android.provider.DocumentsContract.Root
import android.provider.DocumentsProvider
import android.system.ErrnoException
import android.system.OsConstants
import app.tapfs.R
import app.tapfs.core
import app.tapfs.core.Drive
import app.tapfs.core.DriveItem
import app.tapfs.core.FileEntry
import app.tapfs.core.FileKind
import app.tapfs.core.TapfsException
import app.tapfs.model.AutoLock
import app.tapfs.model.describe
import app.tapfs.model.title
import kotlinx.coroutines.runBlocking
import java.io.FileNotFoundException

/** Shows the library, read-only, in the system's file picker. A document's id is `item/path`. */
class LibraryDocuments : DocumentsProvider() {
    private val app get() = checkNotNull(context)
    private val library get() = app.core.library
    private val reads by lazy { Handler(HandlerThread("documents").apply { start() }.looper) }

    override fun onCreate() = true

    override fun queryRoots(projection: Array<String>?): Cursor = MatrixCursor(projection ?: ROOT_COLUMNS).apply {
        newRow()
            .add(Root.COLUMN_ROOT_ID, TOP)
            .add(Root.COLUMN_DOCUMENT_ID, TOP)
            .add(Root.COLUMN_TITLE, app.getString(R.string.app_name))
            .add(Root.COLUMN_ICON, R.mipmap.ic_launcher)
            .add(Root.COLUMN_FLAGS, Root.FLAG_LOCAL_ONLY or Root.FLAG_SUPPORTS_IS_CHILD)
    }

    override fun queryDocument(documentId: String, projection: Array<String>?): Cursor = found {
        val cursor = MatrixCursor(projection ?: DOCUMENT_COLUMNS)
        when {
            documentId == TOP -> cursor.addFolder(TOP, app.getString(R.string.app_name))
            documentId.path.isEmpty() -> cursor.add(library.openDrive(documentId.item).summary().item)
            else -> cursor.add(documentId.item, library.openDrive(documentId.item).entry(documentId.path))
        }
        cursor
    }

    override fun queryChildDocuments(parentDocumentId: String, projection: Array<String>?, sortOrder: String?): Cursor =
        found {
            val cursor = MatrixCursor(projection ?: DOCUMENT_COLUMNS)
            cursor.setNotificationUri(app.contentResolver, changes(app))
            if (parentDocumentId == TOP) {
                library.items().filter { it.problem == null && !isLocked(it) }.forEach { cursor.add(it) }
            } else {
                children(parentDocumentId).forEach { cursor.add(parentDocumentId.item, it) }
            }
            cursor
        }

    override fun isChildDocument(parentDocumentId: String, documentId: String) =
        parentDocumentId == TOP || documentId.startsWith(parentDocumentId.removeSuffix("/") + "/")

    override fun openDocument(documentId: String, mode: String, signal: CancellationSignal?): ParcelFileDescriptor {
        if (mode != "r") throw FileNotFoundException(app.getString(R.string.documents_read_only))
        val file = found {
            val drive = library.openDrive(documentId.item)
            // A locked or damaged file is refused now, with its cause, and not at the first read.
            drive.read(documentId.path, 0u, 1u)
            ProxyFile(drive, drive.entry(documentId.path), app.core.autoLock)
        }
        return app.getSystemService(StorageManager::class.java)
            .openProxyFileDescriptor(ParcelFileDescriptor.MODE_READ_ONLY, file, reads)
    }

    private suspend fun isLocked(item: DriveItem) = item.encrypted &&
        try {
            library.openDrive(item.id).summary().locked
        } catch (_: TapfsException) {
            true
        }

    private suspend fun children(folder: String) = try {
        library.openDrive(folder.item).list(folder.path).entries
            .filter { !it.locked && (it.kind == FileKind.FOLDER || it.kind == FileKind.REGULAR) }
    } catch (_: TapfsException.Locked) {
        emptyList()
    }

    private fun <T> found(lookUp: suspend () -> T): T = try {
        app.core.autoLock.lockIfOverdue()
        runBlocking { lookUp() }
    } catch (error: TapfsException) {
        throw FileNotFoundException(error.describe(app))
    }

    private fun MatrixCursor.add(item: DriveItem) {
        addFolder("${item.id}/", item.title(app)).add(Document.COLUMN_LAST_MODIFIED, item.updated.toEpochMilli())
    }

    private fun MatrixCursor.add(item: String, entry: FileEntry) {
        val row = addFolder("$item/${entry.path}", entry.name)
            .add(Document.COLUMN_LAST_MODIFIED, entry.modified?.toEpochMilli())
        if (entry.kind != FileKind.FOLDER) {
            row.add(Document.COLUMN_MIME_TYPE, entry.mime).add(Document.COLUMN_SIZE, entry.size.toLong())
        }
    }

    private fun MatrixCursor.addFolder(id: String, name: String) = newRow()
        .add(Document.COLUMN_DOCUMENT_ID, id)
        .add(Document.COLUMN_DISPLAY_NAME, name)
        .add(Document.COLUMN_MIME_TYPE, Document.MIME_TYPE_DIR)
        .add(Document.COLUMN_FLAGS, 0)

    private val String.item get() = substringBefore('/')
    private val String.path get() = substringAfter('/', "")

    companion object {
        private const val TOP = "library"
        private val ROOT_COLUMNS =
            arrayOf(
                Root.COLUMN_ROOT_ID,
                Root.COLUMN_DOCUMENT_ID,
                Root.COLUMN_TITLE,
                Root.COLUMN_ICON,
                Root.COLUMN_FLAGS,
            )
        private val DOCUMENT_COLUMNS = arrayOf(
            Document.COLUMN_DOCUMENT_ID,
            Document.COLUMN_DISPLAY_NAME,
            Document.COLUMN_MIME_TYPE,
            Document.COLUMN_FLAGS,
            Document.COLUMN_SIZE,
            Document.COLUMN_LAST_MODIFIED,
        )

        /** Makes an open picker list its folder again. */
        fun notifyChanged(context: Context) = context.contentResolver.notifyChange(changes(context), null)

        private fun changes(context: Context) =
            DocumentsContract.buildChildDocumentsUri("${context.packageName}.documents", TOP)
    }
}

/** A seekable file that is read from the image on demand, so that no copy of it is ever stored. */
private class ProxyFile(private val drive: Drive, private val entry: FileEntry, private val autoLock: AutoLock) :
    ProxyFileDescriptorCallback() {
    override fun onGetSize() = entry.size.toLong()

    override fun onRead(offset: Long, size: Int, data: ByteArray) = try {
        autoLock.lockIfOverdue()
        drive.readInto(entry.path, offset, data, 0, size)
    } catch (error: TapfsException) {
        throw ErrnoException("read", OsConstants.EIO, error)
    }

    override fun onRelease() = Unit
}

/** Reads part of a file for a platform thread that expects to block, and returns how many bytes there were. */
fun Drive.readInto(path: String, position: Long, buffer: ByteArray, offset: Int, size: Int): Int {
    val data = runBlocking { read(path, position.toULong(), size.toUInt()) }
    data.copyInto(buffer, offset)
    return data.size
}
