package app.tapfs.flows

import android.content.Intent
import android.net.Uri
import android.nfc.NdefMessage
import app.tapfs.core.DriveItem
import app.tapfs.core.imageFormats
import app.tapfs.harness.AppTest
import app.tapfs.harness.FakeTag
import app.tapfs.harness.StallingStream
import app.tapfs.harness.filesIn
import app.tapfs.harness.fixture
import app.tapfs.harness.imageOf
import app.tapfs.harness.photoOnlyAndroidDecodes
import kotlinx.coroutines.runBlocking
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertTrue
import org.junit.Test
import java.io.File
import java.io.IOException
import java.io.OutputStream

class ImagesTest : AppTest() {
    private val files = mapOf("index.html" to "<p>one</p>")

    @Test
    fun anImageOfEachFormatIsMadeEditedExportedAndOpenedAgain() {
        launch()
        for (format in imageFormats()) {
            screen.click("New image")
            screen.type("Name", "Disk")
            screen.click(format.title)
            if (format.needsPassword) typeNewPassword("secret")
            screen.click("Create")
            addNote("index.html", "in ${format.title}")
            menu("Export")
            screen.click(format.title)
            screen.click("Save to phone")

            openWith("copy", saved())
            if (format.needsPassword) unlock("secret")
            screen.click("index.html")
            screen.see("in ${format.title}")
            repeat(2) { screen.back() }
        }
    }

    @Test
    fun imagesComeFromThePickerAndTheShareSheet() {
        launch()
        screen.click("Import")
        pick(otherApp.offer("../boot.img", fixture("nicefs/built_dirsize_count.img")))
        screen.see("init.lua")
        assertTrue("boot.img" in screen.texts())

        val nameless = otherApp.offer(null, fixture("hefs/tapfs_layout1.img"))
        deliver(Intent(Intent.ACTION_SEND).putExtra(Intent.EXTRA_STREAM, nameless))
        screen.click("Import as an image")
        screen.see("document2")
        screen.back()

        val two = arrayListOf(otherApp.offer("site.bin", fixture("ewfs/basic.bin")), nameless)
        deliver(Intent(Intent.ACTION_SEND_MULTIPLE).putExtra(Intent.EXTRA_STREAM, two))
        screen.click("Import as an image")
        screen.see("2 images imported", "NiceFS", "HeFS", "EWFS")
    }

    @Test
    fun anIntentIsImportedOnceAndTheImageIsRenamedAndDeleted() {
        openWith("disk.img", imageOf("nicefs", "Disk", files))
        recreate()
        dieAndRestore()
        screen.see("index.html")
        screen.back()
        assertEquals(1, screen.texts().count { it == "disk.img" })
        menu("Rename", of = "disk.img")
        screen.type("Name", "Boot")
        screen.click("Rename")
        menu("Delete", of = "Boot")
        screen.click("Delete")
        screen.seeNo("Boot")
    }

    @Test
    fun whatCannotBeImportedSaysWhyAndLeavesNothing() {
        openWith("letter.txt", "Dear reader".toByteArray())
        screen.see("Not supported")
        screen.click("OK")
        accept(Intent(Intent.ACTION_VIEW, otherApp.offer("gone") { throw SecurityException("access was revoked") }))
        screen.see("Access was revoked")
        screen.click("OK")
        accept(Intent(Intent.ACTION_VIEW, Uri.fromFile(app.filesDir)))
        screen.see("not shared as content")
        screen.click("OK")
        deliver(Intent(Intent.ACTION_SEND))
        screen.see("no file and no text")
        assertEquals(emptyList<DriveItem>(), runBlocking { activity.model.library.items() })
    }

    @Test
    fun aLongImportShowsProgressAndIsCancelled() {
        launch()
        val stream = StallingStream(ByteArray(300_000))
        screen.holding {
            accept(Intent(Intent.ACTION_VIEW, otherApp.offer("slow.img") { stream }))
            screen.see("Importing…", "kB")
            screen.click("Cancel")
        }
        screen.seeNo("Importing…")
        screen.seeNo("slow.img")
        assertTrue(stream.isClosed)
    }

    @Test
    fun aTagIsExportedInEveryForm() {
        launch()
        tap(tagWith("Keys", "index.html" to "<p>one</p>"))
        menu("Export")
        for (form in listOf("ZIP", "NEFS", "NiceFS", "EWFS", "HeFS", "Hex text", "Flipper Zero", "SFS")) {
            screen.click(form)
            if (form == "SFS") typeNewPassword("secret")
            screen.click("Save to phone")
            assertEquals(form, files, filesIn(saved(), "secret".takeIf { form == "SFS" }))
        }
        screen.click("ZIP")
        screen.click("Share")
        assertEquals("application/zip", shared().type)
    }

    @Test
    fun anExportListsWhatTheFormatCannotHold() {
        openWith("disk", imageOf("hefs", "Disk", mapOf("a name of more than sixteen bytes" to "x")))
        menu("Export")
        screen.click("NiceFS")
        screen.click("Share")
        screen.see("This format cannot hold it", "a name of more than sixteen bytes")
    }

    @Test
    fun aFailedSaveIsReported() {
        openWith("disk", imageOf("hefs", "Disk", files))
        menu("Save to phone", of = "index.html")
        val full = object : OutputStream() {
            override fun write(byte: Int) = throw IOException("no space left")
        }
        pick(otherApp.accept(full))
        screen.see("No space left")
    }

    @Test
    fun aFileIsSavedWholeWhateverModeItsProviderTakes() {
        openWith("disk", imageOf("hefs", "Disk", files))
        for (mode in listOf("wt", "rwt", "w")) {
            val place = File.createTempFile("saved", null).apply { writeText("an older and much longer file") }
            menu("Save to phone", of = "index.html")
            pick(otherApp.accept(place, mode))
            screen.see("Saved")
            assertEquals(mode, "<p>one</p>", place.readText())
        }
    }

    @Test
    fun anExportedImageIsOfATypeThatTheAppOpens() {
        openWith("disk", imageOf("hefs", "Disk", files))
        menu("Export")
        screen.click("SFS")
        typeNewPassword("secret")
        screen.click("Share")
        // A file manager goes by the extension, which Debian's mime.types gives to another program.
        for (type in listOf(shared().type, "application/vnd.spotfire.sfs")) {
            val view = Intent(Intent.ACTION_VIEW).setDataAndType(otherApp.offer("a.sfs", ByteArray(0)), type)
            assertEquals(type, 1, app.packageManager.queryIntentActivities(view, 0).size)
        }
    }

    @Test
    fun anotherAppsFileIsNotReadUntilTheUserAgrees() {
        var opened = false
        deliver(
            Intent(
                Intent.ACTION_VIEW,
                otherApp.offer("pushed.img") {
                    "".byteInputStream().also { opened = true }
                },
            ),
        )
        assertFalse(opened)
        screen.see("Import into TapFS?", "pushed.img")
        screen.click("Cancel")
        assertFalse(opened)
    }

    @Test
    fun aHeicPhotoIsDecodedByAndroidAndFitted() {
        val tag = tagWith("Keys")
        launch()
        tap(tag)
        addFiles(otherApp.offer("Photo.heic", photoOnlyAndroidDecodes()))
        screen.click("Add this version")
        writeTo(tag)
        assertEquals(setOf("Photo.jpg"), tag.files().keys)

        addFiles(otherApp.offer("Broken.heic", photoOnlyAndroidDecodes().apply { fill(0, 0, 2) }))
        screen.see("HEIC pictures cannot be made smaller")
    }

    @Test
    fun anImagesTreeIsWrittenToATag() {
        val tag = FakeTag()
        openWith("disk", imageOf("nicefs", "Disk", files))
        menu("Write to a tag")
        tap(tag)
        screen.see("Written and verified")
        assertEquals(files, tag.files())
    }

    @Test
    fun hashedNamesAreMarkedAndRecoveredFromAList() {
        openWith("site.bin", imageOf("ewfs", "Site", files + ("odd-name.txt" to "x")))
        screen.see("This name is a guess", "Name not known")
        menu("Add names from a list")
        pick(otherApp.offer("names.txt", "odd-name.txt\n".toByteArray()))
        screen.see("1 name found", "odd-name.txt")
    }

    @Test
    fun aDamagedImageIsCheckedAndARepairedCopyIsSaved() {
        val whole = imageOf("nefs", "Disk", files)
        val records = NdefMessage(whole).records
        openWith("cut.ndef", NdefMessage(records.dropLast(1).toTypedArray()).toByteArray())
        screen.see("Damage found", "index.html")
        menu("Details")
        screen.click("Check for damage")
        screen.click("Save a repaired copy")
        screen.see("cut.ndef (repaired)", "index.html")
        screen.seeNo("Damage found")
    }
}
