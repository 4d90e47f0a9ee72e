package app.tapfs.flows

import app.tapfs.core.NfcRecord
import app.tapfs.core.NfcState
import app.tapfs.harness.AppTest
import app.tapfs.harness.FakeTag
import app.tapfs.harness.dataRecord
import app.tapfs.harness.linkRecord
import app.tapfs.harness.textRecord
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertTrue
import org.junit.Test

class TagToolsTest : AppTest() {
    @Test
    fun aNewTagIsNamedAndWritten() {
        val tag = FakeTag("ntag213")
        launch()
        tap(FakeTag("classic1k"))
        screen.see("Empty or unreadable")
        tap(tag)
        screen.see("of 137 bytes")
        screen.seeNo("unreadable")
        screen.click("Set up for files")
        screen.type("Name", "Mine")
        screen.click("Create")
        addNote("a", "one")
        writeTo(tag)
        screen.see("Mine")
        assertEquals(mapOf("a.txt" to "one"), tag.files())
    }

    @Test
    fun aFormatableTagIsFormattedOnlyAfterAsking() {
        val tag = FakeTag("slix2", formatted = false)
        launch()
        tap(tag)
        screen.see("This tag is not formatted", "Formatting erases that data")
        assertFalse("formatNdef" in tag.calls)
        screen.click("Format tag")
        tap(tag)
        screen.see("Tag formatted")
        tap(tag)
        screen.see("Blank tag", "of 308 bytes")
    }

    @Test
    fun aClassicTagThatRefusesFormattingGetsItsOwnMessage() {
        launch()
        menu("Format a tag")
        tap(FakeTag("classic1k", formatted = false).apply { refusesFormat = true })
        screen.see("This tag cannot be formatted", "MIFARE Classic")
    }

    @Test
    fun aCopyStatesBothSizesForATagTooSmallAndGoesToOneThatFits() {
        val source = tagWith("Keys", "a.txt" to "x".repeat(100))
        val tiny = FakeTag("ultralight", formatted = false)
        launch()
        tap(source)
        menu("Copy to another tag")
        tap(tiny)
        screen.click("Format tag")
        tap(tiny)
        tap(tiny)
        screen.see("This needs ${source.bytes().size} bytes, and the tag holds 46 bytes")
        assertEquals("Only formatting wrote", 1, tiny.writes)

        val roomy = FakeTag("desfire2k")
        screen.click("Try again")
        tap(roomy)
        screen.see("Written and verified")
        assertEquals(source.files(), roomy.files())
    }

    @Test
    fun anEraseOverwritesTheOldBytesOnlyWhenAsked() {
        val tag = tagWith("Keys", "a.txt" to "a secret")
        launch()
        tap(tag)
        for (overwrites in listOf(false, true)) {
            menu("Erase tag")
            screen.see("The old bytes stay")
            if (overwrites) screen.click("Overwrite the old bytes")
            screen.click("Erase")
            tap(tag)
            screen.see("Tag erased")
            screen.click("Done")
            assertEquals(!overwrites, "a secret" in tag.chip.dump().toString(Charsets.ISO_8859_1))
        }
    }

    @Test
    fun anErasedTagIsRestoredFromItsHistory() {
        val tag = tagWith("Keys", "a.txt" to "one")
        launch()
        tap(tag)
        menu("Erase tag")
        screen.click("Erase")
        tap(tag)
        screen.see("Tag erased")
        screen.click("Done")
        screen.see("Blank tag")
        assertEquals(listOf(0), tag.records().map { it.tnf.toInt() })

        menu("History")
        screen.click("Restore")
        tap(tag)
        screen.click("Done")
        screen.see("Keys", "a.txt")
        assertEquals(mapOf("a.txt" to "one"), tag.files())

        addNote("b", "two")
        writeTo(tag)
        menu("History")
        screen.see("Restore")
        screen.click("Clear history")
        screen.click("Clear")
        screen.seeNo("Restore")
    }

    @Test
    fun lockingForGoodNeedsAConfirmation() {
        val tag = tagWith("Keys", "a.txt" to "one")
        launch()
        tap(tag)
        menu("Lock for good")
        assertFalse(screen.isEnabled("Lock"))
        screen.click("I understand that this cannot be undone")
        screen.click("Lock")
        tap(tag)
        screen.see("Tag locked")
        screen.click("Done")
        assertEquals(NfcState.READ_ONLY, tag.chip.status().state)
        screen.see("Read-only")
        screen.seeNo("Add")
    }

    @Test
    fun otherRecordsAreShownCountedAndKeptOrReplaced() {
        val appRecord = NfcRecord(4u, "android.com:pkg".toByteArray(), ByteArray(0), "org.example".toByteArray())
        val tag = FakeTag().apply { chip.write(listOf(linkRecord("example.org"), appRecord)) }
        launch()
        tap(tag)
        screen.see("No files here yet", "https://example.org", "org.example", "${tag.bytes().size} of 868 bytes")
        screen.click("Set up for files")
        screen.click("Keep the other records")
        screen.click("Create")
        screen.seeNo("example.org")
        screen.click("Undo")

        addNote("a", "one")
        writeTo(tag)
        assertEquals(listOf("U", "android.com:pkg"), tag.records().take(2).map { it.recordType.decodeToString() })
        assertEquals(mapOf("a.txt" to "one"), tag.files())
    }

    @Test
    fun namesInUtf16OrWithALongLanguageCodeAreRead() {
        val tag = FakeTag()
        val files = listOf(textRecord("fGrüße.txt", "en", Charsets.UTF_16), textRecord("flong.txt", "x".repeat(40)))
        val entries = files.flatMap { listOf(it, dataRecord("hi".toByteArray())) }
        tag.chip.write(listOf(textRecord("NEFSKeys", "en")) + entries + textRecord("NEFSend", "en"))
        launch()
        tap(tag)
        screen.seeNo("Other records")
        assertTrue("${screen.texts()}", screen.texts().containsAll(listOf("Keys", "Grüße.txt", "long.txt")))
    }

    @Test
    fun filesAroundTheShortRecordLimitAreWritten() {
        val tag = tagWith("Keys")
        val files = listOf(255, 256).associate { "$it.txt" to "x".repeat(it) }
        launch()
        tap(tag)
        files.forEach(::addNote)
        writeTo(tag)
        assertEquals(files, tag.files())
    }

    @Test
    fun aTagWithARandomUidIsRecognisedByItsContent() {
        val tag = FakeTag("desfire2k", randomUid = true).apply { store("Keys", "a.txt" to "one") }
        launch()
        tap(tag)
        addNote("b", "two")
        writeTo(tag)
        assertEquals(setOf("a.txt", "b.txt"), tag.files().keys)
    }

    @Test
    fun aLongWriteToASlowTagIsAnnounced() {
        launch()
        tap(tagWith("Keys", chip = "st25dv64k"))
        addNote("long", "x".repeat(7900))
        screen.click("Write to tag")
        screen.see("20 seconds or more")
    }

    @Test
    fun aDamagedTreeShowsWhatIsWholeAndIsRepaired() {
        val tag = FakeTag()
        tag.chip.write(
            listOf(textRecord("NEFSKeys"), textRecord("fa.txt"), dataRecord("one".toByteArray()), textRecord("fb")),
        )
        launch()
        tap(tag)
        screen.see("Damage found", "a.txt")
        screen.seeNo("Add")
        screen.click("Review")
        screen.click("Repair")
        writeTo(tag)
        screen.seeNo("Damage found")
        assertEquals(mapOf("a.txt" to "one"), tag.files())
    }
}
