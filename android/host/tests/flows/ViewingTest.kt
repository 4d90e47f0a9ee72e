package app.tapfs.flows

import androidx.activity.BackEventCompat
import app.tapfs.harness.AppTest
import app.tapfs.harness.imageOf
import app.tapfs.harness.zipOf
import org.junit.Assert.assertEquals
import org.junit.Test
import org.robolectric.RuntimeEnvironment

class ViewingTest : AppTest() {
    @Test
    fun filesAreSortedAndShownEachInItsWay() {
        val files = mapOf(
            "a.md" to "# Title\n[words](https://example.org)".toByteArray(),
            "b.jpg" to photo(),
            "c.pdf" to "%PDF-1.4 and so on, at some length, for the sake of sorting".toByteArray(),
        )
        openWith("Files.zip", zipOf(files))
        screen.see("Picture b.jpg")
        screen.seeNo("Files.zip")
        menu("Sort")
        screen.click("Size")
        restart()
        screen.click("Files")
        assertEquals(listOf("b.jpg", "c.pdf", "a.md"), screen.texts().filter { it in files })

        screen.click("a.md")
        screen.see("Title", "words")
        screen.seeNo("#")
        screen.seeNo("example.org")
        screen.clickLink()
        screen.see("https://example.org", "Open the link")
        screen.click("Close")
        screen.back()
        screen.click("c.pdf")
        screen.click("Open with")
        assertEquals("application/pdf", shared().type)
        menu("Details")
        screen.seeNo("Permissions")
        screen.click("Technical details")
        screen.see("Permissions")
    }

    @Test
    fun anOverfullTagShowsItsCostsAndItsHistoryWhatChanged() {
        val tag = tagWith("Keys", "a.txt" to "one", "b.txt" to "x".repeat(500))
        launch()
        tap(tag)
        addNote("c", "y".repeat(400))
        screen.click("What uses the room")
        assertEquals(
            listOf("518 bytes", "b.txt", "418 bytes", "c.txt"),
            screen.texts().dropWhile {
                it != "518 bytes"
            }.take(4),
        )
        screen.back()
        menu("Delete", of = "b.txt")
        screen.click("Delete")
        screen.click("Write to tag")
        screen.see("Added: c.txt", "Removed: b.txt")
        tap(tag)
        screen.click("Done")
        menu("History")
        screen.click("Compare")
        screen.click("Compare with this")
        screen.see("Added: c.txt", "Removed: b.txt")
    }

    @Test
    fun inLandscapeTheLibraryStandsBesideAndReplacesWhatIsOpen() {
        openWith("one.img", imageOf("hefs", "One", mapOf("d/a.txt" to "1")))
        openWith("two.img", imageOf("hefs", "Two", mapOf("e/b.txt" to "2")))
        RuntimeEnvironment.setQualifiers("w900dp-h700dp-land")
        recreate()
        screen.click("e")
        screen.see("b.txt", "one.img")
        screen.click("one.img")
        screen.see("d")
        screen.back()
        screen.see("Tap a tag, or choose")
    }

    @Test
    fun theBackGestureShowsWhereItLeadsAndCanBeGivenUp() {
        openWith("one.img", imageOf("hefs", "One", mapOf("a.txt" to "1")))
        val back = activity.onBackPressedDispatcher
        val swipe = {
            back.dispatchOnBackStarted(BackEventCompat(0f, 0f, 0f, BackEventCompat.EDGE_LEFT))
            back.dispatchOnBackProgressed(BackEventCompat(0f, 0f, 0.5f, BackEventCompat.EDGE_LEFT))
            screen.see("a.txt", "Tap a tag")
        }
        swipe()
        back.dispatchOnBackCancelled()
        screen.seeNo("Tap a tag")
        swipe()
        back.onBackPressed()
        screen.seeNo("a.txt")
    }
}
