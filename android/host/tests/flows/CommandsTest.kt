package app.tapfs.flows

import app.tapfs.core.TapStage
import app.tapfs.harness.AppTest
import app.tapfs.harness.FakeTag
import app.tapfs.harness.filesIn
import app.tapfs.model.TapState
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertTrue
import org.junit.Test
import java.util.concurrent.CountDownLatch

/** What goes through `NfcA`, `IsoDep` and `NfcV`. */
class CommandsTest : AppTest() {
    @Test
    fun aChipIsNamedAndItsMemoryIsSavedAsADump() {
        launch()
        menu("Inspect a tag")
        val chips = mapOf("ntag203" to "NTAG203", "desfire2k" to "MIFARE DESFire 2k", "slix2" to "ICODE SLIX2")
        for ((chip, title) in chips) {
            tap(tagWith("Keys", "a.txt" to "one", chip = chip))
            screen.see(title, "Writable", "000008  ")
            screen.click("Save as a dump")
            assertEquals(mapOf("a.txt" to "one"), filesIn(saved()))
        }
        tap(FakeTag().apply { chip.protect(readingToo = true) })
        screen.see("NTAG216", "Needed to read and write")
        tap(FakeTag("classic1k"))
        screen.see("MIFARE Classic", "716 bytes")
        screen.back()
        screen.seeNo("Keys")
    }

    @Test
    fun theFilesOfAnUnreadableTagGoToItsHistory() {
        val tag = tagWith("Keys", "a.txt" to "one", "b.txt" to "two")
        val dump = tag.chip.dump()
        val at = String(dump, Charsets.ISO_8859_1).indexOf("two") - 1
        val page = dump.copyOfRange(at / 4 * 4, at / 4 * 4 + 4).also { it[at % 4] = -1 }
        tag.chip.exchange(byteArrayOf(0xA2.toByte(), (at / 4).toByte()) + page)
        launch()
        tap(tag)
        screen.see("Empty or unreadable")
        menu("History")
        screen.see("a.txt")
    }

    @Test
    fun aTagWithAPasswordIsNotSaidToHaveMoved() {
        launch()
        for (chip in listOf("ntag216", "st25ta64k", "slix2")) {
            val tag = tagWith(chip, "a.txt" to "one", chip = chip)
            tap(tag)
            addNote("b", "two")
            tag.chip.protect(readingToo = false)
            screen.click("Write to tag")
            tap(tag)
            screen.see("This tag is protected", "Use another tag")
            screen.click("Close")
            screen.seeNo("Unfinished")
        }
    }

    @Test
    fun fastWritesAreOffAtFirstAndThenSendOnlyWhatChanged() {
        val text = "x".repeat(120)
        val tags = listOf("ntag-i2c-2k", "desfire2k", "slix2").map { tagWith(it, "a.txt" to text, chip = it) }
        launch()
        tap(tags[0])
        addNote("b", "y".repeat(1000))
        writeTo(tags[0])
        assertFalse("transceive" in tags[0].calls)
        screen.back()
        menu("Settings")
        screen.click("Fast writes")
        restart()
        for (tag in tags) {
            tap(tag)
            addNote("c", "3")
            tag.calls.clear()
            tag.gate = CountDownLatch(1)
            screen.click("Write to tag")
            screen.holding {
                tap(tag)
                val working = { activity.model.taps.state as? TapState.Working }
                val progress = screen.waitFor("progress") {
                    working()?.takeIf { it.stage == TapStage.WRITING }?.commands
                }
                assertTrue(progress.done == 1uL && checkNotNull(progress.total) in 3uL..20uL)
            }
            tag.gate?.countDown()
            screen.see("Written and verified")
            screen.click("Done")
            tag.lift()
            assertEquals(0, tag.writes)
            assertEquals(text to "3", tag.files().let { it["a.txt"] to it["c.txt"] })
        }
    }
}
