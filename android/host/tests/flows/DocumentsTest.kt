package app.tapfs.flows

import android.content.Intent
import android.net.Uri
import android.os.Bundle
import android.os.ParcelFileDescriptor
import android.provider.DocumentsContract
import android.provider.DocumentsContract.Document
import android.system.ErrnoException
import androidx.core.content.IntentCompat
import app.tapfs.harness.AppTest
import app.tapfs.harness.PipingStorageManager
import app.tapfs.harness.imageOf
import app.tapfs.harness.zipOf
import org.junit.Assert.assertEquals
import org.junit.Assert.assertThrows
import org.junit.Test
import java.io.FileNotFoundException
import java.time.Duration

/** The library as the system's file picker sees it. */
class DocumentsTest : AppTest() {
    private val authority = "app.tapfs.documents"
    private val resolver get() = app.contentResolver

    private fun column(uri: Uri, name: String) =
        checkNotNull(resolver.query(uri, arrayOf(name), Bundle(), null)).use { cursor ->
            generateSequence { if (cursor.moveToNext()) cursor.getString(0) else null }.toList()
        }

    private fun top() = column(DocumentsContract.buildRootsUri(authority), Document.COLUMN_DOCUMENT_ID).single()

    /** Ids by name. */
    private fun children(id: String): Map<String, String> {
        val uri = DocumentsContract.buildChildDocumentsUri(authority, id)
        return column(uri, Document.COLUMN_DISPLAY_NAME).zip(column(uri, Document.COLUMN_DOCUMENT_ID)).toMap()
    }

    private fun document(id: String) = DocumentsContract.buildDocumentUri(authority, id)

    private fun read(id: String, mode: String = "r") =
        ParcelFileDescriptor.AutoCloseInputStream(resolver.openFileDescriptor(document(id), mode))
            .use { it.reader().readText() }

    /** Seeks in the document that was opened last. */
    private fun readAt(offset: Int) = ByteArray(100).let {
        it.decodeToString(0, checkNotNull(PipingStorageManager.latest).onRead(offset.toLong(), it.size, it))
    }

    private fun fileIn(item: String, name: String) = children(children(top()).getValue(item)).getValue(name)

    /** Shares the one file of an encrypted image, and leaves. Gives its document and its shared copy. */
    private fun shareSecretAndSleep(): Pair<String, Uri> {
        openWith("vault.sfs", imageOf("sfs", "Vault", mapOf("a.txt" to "one"), "secret"))
        unlock("secret")
        menu("Share", of = "a.txt")
        val copy = checkNotNull(IntentCompat.getParcelableExtra(shared(), Intent.EXTRA_STREAM, Uri::class.java))
        leave()
        sleep(Duration.ofMinutes(4))
        val file = fileIn("vault.sfs", "a.txt")
        assertEquals("one", read(file))
        checkNotNull(resolver.openFileDescriptor(copy, "r")).close()
        sleep(Duration.ofMinutes(2))
        return file to copy
    }

    @Test
    fun afterSleepingPastTheDeadlineNothingIsListedOrOpened() {
        val (file, _) = shareSecretAndSleep()
        assertThrows(FileNotFoundException::class.java) { read(file) }
        assertEquals(emptyMap<String, String>(), children(top()))
    }

    @Test
    fun afterSleepingPastTheDeadlineAnOpenFileGivesNoMore() {
        shareSecretAndSleep()
        assertThrows(ErrnoException::class.java) { readAt(0) }
    }

    @Test
    fun afterSleepingPastTheDeadlineASharedCopyIsGone() {
        val (_, copy) = shareSecretAndSleep()
        assertThrows(FileNotFoundException::class.java) { resolver.openFileDescriptor(copy, "r") }
    }

    @Test
    fun aFileIsAddedToItsOwnDriveThroughThePicker() {
        val long = (1..100_000).joinToString()
        openWith("disk.img", imageOf("hefs", "Disk", mapOf("docs/long.txt" to long)))
        addFiles(document(children(fileIn("disk.img", "docs")).getValue("long.txt")))
        screen.see("1 item added")
        assertEquals(long, read(fileIn("disk.img", "long.txt")))
    }

    @Test
    fun anotherAppCannotHaveTheLibrarysOwnFilesImported() {
        val inner = imageOf("nicefs", "Inner", mapOf("a.txt" to "one"))
        openWith("outer.zip", zipOf(mapOf("inner.img" to inner)))
        val own = document(fileIn("outer", "inner.img"))
        for (uri in listOf(own, own.buildUpon().encodedAuthority("0@$authority").build())) {
            deliver(Intent(Intent.ACTION_VIEW, uri))
            screen.see("already in TapFS")
            screen.click("OK")
        }
        assertEquals(setOf("outer"), children(top()).keys)
    }

    @Test
    fun anyAppReadsAFileInsideATagOrAnImageButCannotWriteIt() {
        val long = (1..3000).joinToString()
        openWith("disk.img", imageOf("hefs", "Disk", mapOf("docs/long.txt" to long)))
        tap(tagWith("Keys", "a.txt" to "one"))
        restart()

        val items = children(top())
        assertEquals("one", read(children(items.getValue("Keys")).getValue("a.txt")))
        val file = children(children(items.getValue("disk.img")).getValue("docs")).getValue("long.txt")
        assertEquals(long, read(file))
        assertEquals(long.takeLast(3), readAt(long.length - 3))
        assertEquals(listOf("text/plain"), column(document(file), Document.COLUMN_MIME_TYPE))
        assertEquals(listOf("${long.length}"), column(document(file), Document.COLUMN_SIZE))
        assertThrows(FileNotFoundException::class.java) { read(file, "rw") }
        assertThrows(FileNotFoundException::class.java) { read("$file.missing") }
    }

    @Test
    fun aLockedImageShowsNothing() {
        openWith("vault.sfs", imageOf("sfs", "Vault", mapOf("a.txt" to "one"), "secret"))
        assertEquals(emptyMap<String, String>(), children(top()))
        unlock("secret")
        val vault = children(top()).getValue("vault.sfs")
        val file = children(vault).getValue("a.txt")
        assertEquals("one", read(file))

        leave()
        assertEquals(emptyMap<String, String>(), children(top()) + children(vault))
        assertThrows(FileNotFoundException::class.java) { read(file) }
    }

    @Test
    fun aPackedTagShowsItsTreeAndAProtectedOneNothingOnceItIsLocked() {
        launch()
        tap(tagWith("Keys", "a.txt" to "one"))
        menu("Pack files")
        assertEquals("one", read(fileIn("Keys", "a.txt")))
        menu("Protect with a password")
        typeNewPassword("open sesame")
        screen.click("Save")
        val file = fileIn("Protected tag", "a.txt")
        assertEquals("one", read(file))
        menu("Lock")
        assertEquals(emptyMap<String, String>(), children(top()))
        assertThrows(FileNotFoundException::class.java) { read(file) }
    }
}
