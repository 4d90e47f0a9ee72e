package app.tapfs.flows

import app.tapfs.core.NfcState
import app.tapfs.harness.AppTest
import app.tapfs.harness.FakeTag
import app.tapfs.harness.imageOf
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Test
import java.time.Duration

/** Tags that stay on the phone, and tags that leave before Android has noticed. */
class ContactTest : AppTest() {
    private fun lying(chip: String = "ntag216") = tagWith("Keys", "a.txt" to "one", chip = chip).also {
        launch()
        lay(it)
    }

    private fun lockForGood() {
        menu("Lock for good")
        screen.click("I understand that this cannot be undone")
        screen.click("Lock")
    }

    @Test
    fun aTagLeftOnThePhoneIsWrittenAgainAndAgainAndLocked() {
        val tag = lying()
        for (name in listOf("b", "c")) {
            addNote(name, "more")
            screen.click("Write to tag")
            screen.see("Written and verified")
            screen.click("Done")
        }
        assertEquals(setOf("a.txt", "b.txt", "c.txt"), tag.files().keys)
        lockForGood()
        screen.see("Tag locked")
        assertEquals(NfcState.READ_ONLY, tag.chip.status().state)
    }

    @Test
    fun aTagThatWasLiftedIsWaitedForWithoutAnError() {
        val tag = lying()
        addNote("b", "two")
        for (since in listOf(Duration.ZERO, Duration.ofMinutes(1))) {
            lay(tag)
            tag.lift()
            if (!since.isZero) screen.pass(since)
            screen.click("Write to tag")
            screen.see("Hold the tag to the phone")
            screen.click("Cancel")
            screen.seeNo("Unfinished")
        }
        writeTo(tag)
        assertEquals(1, tag.writes)
    }

    @Test
    fun aTagLeftOnThePhoneTakesAnotherDrivesFilesOnlyOnRequest() {
        val tag = lying()
        menu("Copy to another tag")
        screen.seeNo("Use the tag on the phone")
        screen.click("Cancel")

        openWith("disk", imageOf("hefs", "Disk", mapOf("x.txt" to "x")))
        menu("Write to a tag")
        assertEquals(0, tag.writes)
        screen.click("Use the tag on the phone")
        screen.see("Written and verified")
        assertEquals(mapOf("x.txt" to "x"), tag.files())
    }

    @Test
    fun aCautionIsShownBeforeATagLeftOnThePhoneIsWritten() {
        val tag = lying()
        addNote("b", "two")
        screen.click("Add")
        screen.click("New folder")
        screen.type("Name", "Hollow")
        screen.click("Create")
        screen.click("Write to tag")
        screen.see("Hollow")
        assertEquals(0, tag.writes)
        screen.click("Use the tag on the phone")
        screen.see("Written and verified")
    }

    @Test
    fun anUnformattedTagLeftOnThePhoneIsFormattedOnceAskedFor() {
        launch()
        lay(FakeTag("slix2", formatted = false))
        screen.click("Format tag")
        screen.see("Tag formatted")
    }

    @Test
    fun aTagThatStaysAndRefusesIsNotSaidToHaveMoved() {
        val tag = lying()
        tag.lift()
        tag.refusesWrites = true
        addNote("b", "two")
        screen.click("Write to tag")
        tap(tag)
        screen.see("The tag refused")
    }

    @Test
    fun aTagPulledWhileItIsReadIsNotTakenForEmpty() {
        val tag = lying()
        tag.leavesWhileRead = true
        tap(tag)
        screen.see("The tag moved away")
        screen.click("Close")
        screen.see("a.txt")
    }

    @Test
    fun aKindThatAndroidCannotLockIsExplainedBeforeAnyTap() {
        launch()
        for (chip in listOf("desfire2k", "slix2", "classic1k")) {
            tap(tagWith(chip, chip = chip))
            menu("Lock for good")
            screen.see("Android cannot lock this kind of tag")
            screen.seeNo("I understand")
            screen.click("OK")
        }
    }

    @Test
    fun aLockThatThePhoneDoesNotOfferIsNotTriedAgain() {
        val tag = tagWith("Keys").apply { isFelica = true }
        launch()
        tap(tag)
        lockForGood()
        tap(tag)
        screen.see("The tag was not locked", "of a kind that this phone cannot lock")
        screen.seeNo("Try again")
        assertFalse("ndefMakeReadOnly" in tag.calls)
    }
}
