package app.tapfs.flows

import android.app.Activity
import android.content.Intent
import app.tapfs.harness.AppTest
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertTrue
import org.junit.Test
import org.robolectric.Shadows.shadowOf

class EditingTest : AppTest() {
    private fun openTag(vararg files: Pair<String, String>) = tagWith("Keys", *files).also {
        launch()
        tap(it)
    }

    @Test
    fun foldersRenamesMovesAndDeletesAreStagedUntilWritten() {
        val tag = openTag("a.txt" to "one", "b.txt" to "two", "c.txt" to "three")
        screen.see("${tag.bytes().size} of 868 bytes")
        screen.click("Add")
        screen.click("New folder")
        screen.type("Name", "docs")
        screen.click("Create")
        screen.see("Not stored until it holds a file")
        menu("Rename", of = "a.txt")
        screen.type("Name", "z.txt")
        screen.click("Rename")
        screen.click("Write to tag")
        screen.see("Left out: docs")
        screen.click("Cancel")

        screen.longClick("z.txt")
        screen.click("b.txt")
        screen.see("2 selected")
        menu("Move")
        screen.click("docs")
        screen.click("Move here")
        screen.see("2 items moved")
        screen.back()
        menu("Delete", of = "c.txt")
        screen.click("Delete")
        menu("Rename volume")
        screen.type("Name", "Home")
        screen.click("Rename")
        assertEquals(0, tag.writes)

        restart()
        screen.see("Changes not written yet")
        screen.click("Home")
        writeTo(tag)
        assertEquals(mapOf("docs/z.txt" to "one", "docs/b.txt" to "two"), tag.files())
    }

    @Test
    fun aDeleteIsUndoneAndChangesAreDiscarded() {
        openTag("a.txt" to "one", "b.txt" to "two")
        screen.longClick("a.txt")
        menu("Select all")
        screen.click("Delete")
        screen.click("Delete")
        screen.see("2 items deleted", "No files")
        screen.click("Undo")
        screen.see("a.txt", "b.txt")

        addNote("c", "three")
        menu("Discard changes")
        screen.click("Discard")
        screen.seeNo("c.txt")
        screen.seeNo("Write to tag")
    }

    @Test
    fun aNoteIsEditedAndCountsItsRoomExactly() {
        val tag = openTag("a.txt" to "one")
        val room = 868 - tag.bytes().size - 3
        screen.click("a.txt")
        screen.click("Edit")
        screen.see("$room bytes left")
        screen.type("Write here", "x".repeat(room + 8))
        screen.see("5 bytes too many")
        screen.click("Save")
        screen.back()
        screen.see("873 of 868 bytes")
        assertFalse(screen.isEnabled("Write to tag"))

        screen.click("a.txt")
        screen.click("Edit")
        screen.type("Write here", "x".repeat(room + 3))
        screen.click("Save")
        screen.back()
        writeTo(tag)
        assertEquals(868, tag.bytes().size)
    }

    @Test
    fun aHalfWrittenNoteAndItsPlaceSurviveRotationProcessDeathAndAStrayTap() {
        val tag = openTag("docs/a.txt" to "one")
        screen.click("docs")
        screen.click("Add")
        screen.click("New note")
        screen.type("Name", "draft")
        screen.type("Write here", "Grüße")
        rotate()
        screen.see("draft", "Grüße")
        recreate()
        dieAndRestore()
        tap(tagWith("Other", "x.txt" to "x"))
        screen.see("x.txt")
        screen.back()
        screen.see("draft", "Grüße")

        screen.back()
        screen.see("Discard changes?")
        screen.click("Cancel")
        screen.click("Save")
        writeTo(tag)
        assertEquals("Grüße", tag.files()["docs/draft.txt"])
    }

    @Test
    fun filesPickedWhileTheProcessWasDeadAreStillAdded() {
        openTag("docs/a.txt" to "one")
        screen.click("docs")
        screen.click("Add")
        screen.click("Add files")
        val request = shadowOf(activity).nextStartedActivityForResult.requestCode
        dieAndRestore()
        val picked = Intent().setData(otherApp.offer("b.txt", "two".toByteArray()))
        activity.activityResultRegistry.dispatchResult(request, Activity.RESULT_OK, picked)
        screen.see("1 item added", "a.txt", "b.txt")
    }

    @Test
    fun aTakenNameKeepsTheNoteOpen() {
        openTag("a.txt" to "one")
        addNote("a", "mine")
        screen.see("That name is taken")
        screen.click("OK")
        screen.see("mine")
    }

    @Test
    fun addedFilesAreNeverPathsAndAClashIsAskedAbout() {
        val tag = openTag("a.txt" to "one", "b.txt" to "two")
        val offer = { name: String? -> otherApp.offer(name, "new".toByteArray()) }
        addFiles(offer("../../up.txt"), offer(null), offer("a.txt"), offer("b.txt"), offer("up.txt"))
        screen.click("Replace")
        screen.click("Keep both")
        screen.click("Skip")
        screen.see("4 items added")
        writeTo(tag)
        val added = listOf("up.txt", "document2", "a.txt", "b (2).txt").associateWith { "new" }
        assertEquals(added + ("b.txt" to "two"), tag.files())
    }

    @Test
    fun aFileLargerThanTheTagIsRefusedWithBothSizes() {
        openTag()
        addFiles(otherApp.offer("big.bin", ByteArray(5000)))
        screen.see("Not enough room", "This needs 5,000 bytes")
    }

    @Test
    fun aPhotoIsShownFittedBeforeItIsAdded() {
        val tag = openTag()
        val photo = otherApp.offer("photo.jpg", photo())
        addFiles(photo)
        screen.see("Add a smaller picture?", "The smaller picture")
        screen.click("Cancel")
        screen.seeNo("photo.jpg")

        addFiles(photo)
        screen.click("Add this version")
        writeTo(tag)
        assertTrue("${tag.bytes().size} bytes", tag.bytes().size in 700..868)
        screen.click("photo.jpg")
        screen.see("Picture photo.jpg")
    }
}
