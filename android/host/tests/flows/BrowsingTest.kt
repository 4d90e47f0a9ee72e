package app.tapfs.flows

import android.content.Intent
import android.net.Uri
import app.tapfs.core
import app.tapfs.core.FileInput
import app.tapfs.core.NameClash
import app.tapfs.harness.AppTest
import app.tapfs.harness.zipOf
import kotlinx.coroutines.runBlocking
import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import org.junit.Test
import org.robolectric.shadows.ShadowMediaPlayer
import java.io.File
import java.io.RandomAccessFile

class BrowsingTest : AppTest() {
    private fun open(vararg files: Pair<String, ByteArray>) = openWith("files.zip", zipOf(files.toMap()))

    @Test
    fun searchBreadcrumbsAndDetails() {
        open("a/b/Grüße.txt" to "hi".toByteArray(), "top.txt" to ByteArray(1))
        screen.click("Search")
        screen.type("Search this folder", "nothing")
        screen.see("Nothing found")
        screen.type("Search this folder", "GRU")
        screen.see("Grüße.txt", "a/b · 2 bytes")
        screen.back()
        screen.click("a")
        screen.click("b")
        menu("Details", of = "Grüße.txt")
        screen.see("text/plain", "/a/b")
        screen.click("Close")
        screen.click("files")
        screen.see("top.txt")
        menu("Details")
        screen.click("Check for damage")
        screen.see("HeFS", "No damage found")
    }

    @Test
    fun eachKindOfFileOpensInPlace() {
        val wave = "RIFF\u0000\u0000\u0000\u0000WAVEfmt ".toByteArray() + ByteArray(40)
        ShadowMediaPlayer.setMediaInfoProvider { ShadowMediaPlayer.MediaInfo(65_000, 0) }
        val broken = byteArrayOf(-119) + "PNG\r\n\u001a\n".toByteArray() + ByteArray(9)
        open("a.wav" to wave, "b.bin" to byteArrayOf(0, 65), "c.jpg" to photo(), "d" to ByteArray(0), "e.png" to broken)
        val expected = listOf(
            "b.bin" to "000000  00 41",
            "c.jpg" to "Picture c.jpg",
            "d" to "This file is empty",
            "e.png" to "Not shown here",
        )
        for ((name, shown) in expected) {
            screen.click(name)
            screen.see(shown)
            screen.back()
        }
        screen.click("a.wav")
        screen.click("Play")
        // The clock runs while the app works, so any one second may be missed.
        screen.waitFor("the position to move") { screen.texts().find(Regex("00:(?!00).. of 01:05")::matches) }
        screen.slide("Position", 30_000f)
        screen.see("00:30 of 01:05")
        screen.click("Pause")
        menu("View as hex")
        screen.see("52 49 46 46")
    }

    @Test
    fun aFileIsSharedOpenedElsewhereAndSaved() {
        open("a.txt" to "one".toByteArray(), "b.txt" to "two".toByteArray())
        val read = { uri: Uri? ->
            app.contentResolver.openInputStream(checkNotNull(uri))?.use { it.reader().readText() }
        }
        menu("Share", of = "a.txt")
        val share = shared()
        assertEquals(Intent.ACTION_SEND to "text/plain", share.action to share.type)
        assertEquals("one", read(share.clipData?.getItemAt(0)?.uri))

        menu("Open with", of = "b.txt")
        assertEquals("two", read(shared().data))

        menu("Save to phone", of = "a.txt")
        assertEquals("one", saved().decodeToString())

        screen.longClick("a.txt")
        screen.click("b.txt")
        menu("Share")
        assertEquals(2, shared().clipData?.itemCount)
    }

    @Test
    fun aFolderOfTenThousandEntriesIsNotPutOnTheScreenWhole() {
        open(*Array(10_000) { "file-%05d.txt".format(it) to byteArrayOf(65) })
        screen.see("file-00000.txt")
        assertTrue(screen.texts().size < 100)
        screen.scrollTo(10_000)
        screen.see("file-09999.txt")
        dieAndRestore()
        screen.see("file-09999.txt")
    }

    @Test
    fun aFileOfOneGibibyteOpensAtAnyPlace() {
        val sparse = File(app.cacheDir, "big").apply { RandomAccessFile(this, "rw").use { it.setLength(1L shl 30) } }
        runBlocking {
            val library = app.core.library
            library.openDrive(library.newImage("Disk", "hefs", null).id)
                .addFile("", "big.bin", FileInput.LocalFile(sparse.path), NameClash.REFUSE)
        }
        launch()
        screen.click("Disk")
        screen.click("big.bin")
        screen.see("000000  00 00")
        screen.slide("Position", 1f)
        screen.see("3FFFFFF8  00 00")
    }
}
