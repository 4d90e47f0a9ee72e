package app.tapfs.files

import android.content.ContentResolver
import android.net.Uri
import android.provider.DocumentsContract
import android.provider.DocumentsContract.Document
import app.tapfs.core.IncomingFile
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.ensureActive
import kotlinx.coroutines.withContext

/** A provider can list folders without end. */
private const val MOST_ENTRIES = 100_000
private val COLUMNS = arrayOf(Document.COLUMN_DOCUMENT_ID, Document.COLUMN_DISPLAY_NAME, Document.COLUMN_MIME_TYPE)

/** A folder that the user has picked, and then all that is below it. */
suspend fun ContentResolver.listTree(tree: Uri): List<Pair<IncomingFile, Uri>> = withContext(Dispatchers.IO) {
    val top = fromProvider { DocumentsContract.getTreeDocumentId(tree) }
    val document = { id: String -> DocumentsContract.buildDocumentUriUsingTree(tree, id) }
    val found = mutableListOf(IncomingFile(nameOf(document(top)), isFolder = true) to top)
    var next = 0
    while (next < found.size) {
        ensureActive()
        val (file, id) = found[next]
        if (file.isFolder) found += fromProvider { children(tree, id, next, MOST_ENTRIES - found.size) }
        next++
    }
    found.map { (file, id) -> file to document(id) }
}

private fun ContentResolver.children(tree: Uri, id: String, index: Int, most: Int) =
    query(DocumentsContract.buildChildDocumentsUriUsingTree(tree, id), COLUMNS, null, null)?.use { rows ->
        check(rows.count <= most) { "the folder holds more than $MOST_ENTRIES entries" }
        check(!rows.extras.getBoolean(DocumentsContract.EXTRA_LOADING)) { "the folder is still loading; try again" }
        generateSequence { rows.takeIf { it.moveToNext() } }.map { row ->
            val (child, name, type) = COLUMNS.map { row.getString(row.getColumnIndexOrThrow(it)).orEmpty() }
            IncomingFile(name, index.toUInt(), type == Document.MIME_TYPE_DIR) to child
        }.toList()
    }
