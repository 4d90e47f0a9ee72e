package app.tapfs.flows

import android.content.Intent
import android.nfc.NfcAdapter
import android.view.HapticFeedbackConstants
import app.tapfs.core.NfcRecord
import app.tapfs.harness.AppTest
import app.tapfs.harness.FakeTag
import app.tapfs.harness.dataRecord
import app.tapfs.harness.textRecord
import app.tapfs.nfc.TagLaunch
import org.junit.Assert.assertEquals
import org.junit.Assert.assertNotEquals
import org.junit.Assert.assertTrue
import org.junit.Test
import org.robolectric.Shadows.shadowOf
import java.util.concurrent.CountDownLatch

class WritingTest : AppTest() {
    private val old = mapOf("a.txt" to "one")
    private val new = old + ("b.txt" to "two")

    /** Taps a tag, stages a note, and stops at "Hold the tag". */
    private fun readyToWrite(chip: String = "ntag216"): FakeTag {
        val tag = tagWith("Keys", "a.txt" to "one", chip = chip)
        launch()
        tap(tag)
        addNote("b", "two")
        screen.click("Write to tag")
        screen.see("Hold the tag to the phone")
        return tag
    }

    private fun tear(tag: FakeTag) {
        tag.chip.pullAfter(20u)
        tap(tag)
        screen.see("The tag moved away", "safe on this phone")
    }

    private val haptic get() = shadowOf(activity.window.decorView).lastHapticFeedbackPerformed()

    @Test
    fun aClassicTagThatTearsAgainAndAgainIsRestoredWhole() {
        val tag = readyToWrite("classic1k")
        for (bytes in listOf(64u, 48u, 16u)) {
            tag.chip.pullAfter(bytes.toULong())
            tap(tag)
            screen.see("The tag moved away")
            screen.click(if (bytes == 16u) "Restore" else "Finish")
        }
        tap(tag)
        screen.see("Written and verified")
        assertEquals(old, tag.files())
    }

    @Test
    fun aWriteThatLeftItsFirstPageErasedIsMendedAndFinished() {
        val tag = readyToWrite()
        tag.chip.pullAfter(0u)
        tag.chip.erasePageOnTear()
        tap(tag)
        screen.see("The tag moved away")
        screen.click("Finish")
        tap(tag)
        screen.see("Written and verified")
        assertEquals(new, tag.files())
    }

    @Test
    fun tapOpenAddTearRestartTapFinish() {
        val tag = tagWith("Keys", "a.txt" to "one")
        launch()
        tap(tag)
        screen.click("a.txt")
        screen.see("one")
        screen.back()
        addNote("b", "two")
        screen.click("Write to tag")
        tear(tag)
        assertEquals("A torn write empties the tag", 0, tag.records().size)

        restart()
        screen.see("Unfinished write to “Keys”")
        tap(tag)
        screen.see("Unfinished write")
        screen.click("Finish")
        tap(tag)
        screen.see("Written and verified")
        screen.click("Done")
        screen.seeNo("Unfinished")

        val expected = listOf(
            textRecord("NEFSKeys"),
            textRecord("fa.txt"),
            dataRecord("one".toByteArray()),
            textRecord("fb.txt"),
            dataRecord("two".toByteArray()),
            textRecord("NEFSend"),
        )
        val bytes = { records: List<NfcRecord> ->
            records.map { listOf(it.tnf, it.recordType.toList(), it.payload.toList()) }
        }
        assertEquals("All but the seal", bytes(expected), bytes(tag.records().dropLast(1)))
    }

    @Test
    fun aTornWriteCanBeRestored() {
        val tag = readyToWrite()
        tear(tag)
        screen.click("Restore")
        tap(tag)
        screen.see("Written and verified")
        assertEquals(old, tag.files())
    }

    @Test
    fun aTornTagOpensTheClosedAppOnItsUnfinishedWrite() {
        val tag = readyToWrite()
        tear(tag)
        val discovered = Intent(NfcAdapter.ACTION_TECH_DISCOVERED).setComponent(TagLaunch.alias(app))
        restart(discovered.putExtra(NfcAdapter.EXTRA_TAG, tag.discover()))
        screen.see("Unfinished write", "Finish", "Restore")
        assertEquals(1, tag.writes)
    }

    @Test
    fun aTornClassicTagIsNotTakenForWhole() {
        val tag = readyToWrite("classic1k")
        tear(tag)
        tap(tag)
        screen.see("Unfinished write")
        screen.click("Finish")
        tap(tag)
        assertEquals(new, tag.files())
    }

    @Test
    fun aTagThatLostNdefInATearIsFinishedOnAnotherTag() {
        val tag = readyToWrite()
        tear(tag)
        tag.unrecognised = true
        screen.click("Finish")
        tap(tag)
        screen.see("This tag is not formatted", "This phone cannot format it")
        screen.click("Use another tag")
        val spare = FakeTag("ntag215")
        tap(spare)
        screen.see("Written and verified")
        assertEquals(new, spare.files())
    }

    @Test
    fun anUnfinishedWriteCanBeDismissedIntoTheHistory() {
        tear(readyToWrite())
        screen.click("Close")
        screen.click("Dismiss")
        screen.click("Dismiss")
        screen.seeNo("Unfinished write")
        menu("History")
        screen.see("Never written", "a.txt, b.txt")
    }

    @Test
    fun successAndItsHapticComeOnlyAfterTheReadBack() {
        val tag = readyToWrite()
        activity.window.decorView.performHapticFeedback(HapticFeedbackConstants.CLOCK_TICK)
        val gate = CountDownLatch(1).also { tag.gate = it }
        screen.holding {
            tap(tag)
            screen.see("Writing…")
            screen.back()
            recreate()
            screen.see("Writing…")
            assertEquals(-1, haptic)
            gate.countDown()
        }
        screen.see("Written and verified")
        assertEquals(listOf("ndefWrite", "ndefRead"), tag.calls.filter { it.startsWith("ndef") })
        assertNotEquals(-1, haptic)
    }

    @Test
    fun aWriteThatReturnsQuietlyIsNotASuccess() {
        val tag = readyToWrite()
        tag.dead = true
        tap(tag)
        screen.see("Written, but not verified", "Finish", "Restore")
        assertEquals(old, tag.files())
    }

    @Test
    fun aWriteWhoseReadBackWasCutOffIsVerifiedByTheNextTap() {
        val tag = readyToWrite("st25dv64k")
        tag.leavesAfterWrite = true
        tap(tag)
        screen.see("Written, but not verified")
        tap(tag)
        screen.see("did reach this tag in full")
        assertEquals(1, tag.writes)
    }

    @Test
    fun aStaleTagLeavesTheWritePending() {
        val tag = readyToWrite()
        for (call in listOf("connect", "ndefWrite")) {
            tag.staleFrom = call
            tap(tag)
            screen.see("The tag moved away")
            screen.click("Finish")
        }
        tag.staleFrom = null
        tap(tag)
        screen.see("Written and verified")
        assertEquals(new, tag.files())
    }

    @Test
    fun aTagThatGoesStaleWhileBeingClosedOrPausedIsHarmless() {
        val tag = readyToWrite()
        tag.staleFrom = "resetTimeouts"
        val gate = CountDownLatch(1).also { tag.gate = it }
        screen.holding {
            tap(tag)
            leave()
            gate.countDown()
        }
        comeBack()
        screen.see("Written and verified")
        assertTrue("resetTimeouts" in tag.calls)
    }

    @Test
    fun aTagFoundAgainAfterAWriteIsNotWrittenTwice() {
        val tag = readyToWrite()
        repeat(3) { tap(tag) }
        screen.see("Written and verified")
        assertEquals(1, tag.writes)
    }

    @Test
    fun anotherTagIsLeftAloneAndTheRightOneIsThenWritten() {
        val tag = readyToWrite()
        val other = tagWith("Other", "x.txt" to "x")
        tap(other)
        screen.see("That is another tag", "Hold “Keys”")
        tap(tag)
        screen.see("Written and verified")
        assertEquals(0, other.writes)
    }

    @Test
    fun aTagChangedMeanwhileIsWrittenOnlyOnRequest() {
        val tag = readyToWrite()
        tag.store("Keys", "theirs.txt" to "x")
        tap(tag)
        screen.see("The tag has changed")
        assertEquals(0, tag.writes)
        screen.click("Write anyway")
        tap(tag)
        screen.click("Done")
        assertEquals(new, tag.files())
        menu("History")
        screen.see("theirs.txt")
    }

    @Test
    fun aReadOnlyTagIsRefusedBeforeWriting() {
        val tag = readyToWrite()
        tag.chip.lock()
        repeat(2) { tap(tag) }
        screen.see("This tag is read-only", "Use another tag")
        assertEquals(0, tag.writes)
    }

    @Test
    fun cancellingLeavesTheEditsStagedAndTheNextTapOnlyReads() {
        val tag = readyToWrite()
        screen.click("Cancel")
        tap(tag)
        screen.see("b.txt", "Changes not written yet")
        assertEquals(0, tag.writes)
    }
}
