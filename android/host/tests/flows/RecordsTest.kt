package app.tapfs.flows

import android.nfc.NdefMessage
import app.tapfs.harness.AppTest
import app.tapfs.harness.FakeTag
import app.tapfs.harness.linkRecord
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNull
import org.junit.Assert.assertTrue
import org.junit.Test
import org.robolectric.Shadows.shadowOf

class RecordsTest : AppTest() {
    private fun newRecord(kind: String, vararg fields: Pair<String, String>) {
        screen.click("Add")
        screen.click("Link, Wi-Fi or contact")
        screen.click(kind)
        fields.forEach { (label, text) -> screen.type(label, text) }
    }

    @Test
    fun recordsAreAddedEditedAndRemovedBesideTheFiles() {
        val tag = tagWith("Keys", "a.txt" to "one")
        launch()
        tap(tag)
        newRecord("Wi-Fi", "Network" to "Shed", "Password" to "short")
        screen.see("8 to 63", "NEFSplorer")
        assertFalse(screen.isEnabled("Save"))
        screen.type("Password", "open sesame")
        screen.click("Save")
        newRecord("Contact", "Name" to "Jo", "Phone" to "112")
        screen.click("Save")
        newRecord("Link", "Address" to "example.org")
        screen.click("Save")
        menu("Edit", of = "https://example.org")
        screen.type("Address", "https://example.net")
        screen.click("Save")
        menu("Save to phone", of = "Jo, 112")
        assertTrue("TEL:112" in saved().decodeToString())
        menu("Remove", of = "Jo, 112")
        writeTo(tag)
        val records = NdefMessage(tag.bytes()).records
        assertEquals("https://example.net", records[0].toUri().toString())
        assertEquals(listOf("application/vnd.wfa.wsc", "text/plain"), records.slice(1..2).map { it.toMimeType() })
        assertEquals(mapOf("a.txt" to "one"), tag.files())

        screen.click("Shed (WPA2)")
        screen.seeNo("sesame")
        screen.click("Show password")
        screen.see("open sesame")
    }

    @Test
    fun aLinkShowsItsRealAddressAndOpensOnlyWhenAsked() {
        launch()
        tap(FakeTag().apply { chip.write(listOf(linkRecord("\u0430pple.example"))) })
        screen.click("https://%D0%B0pple.example")
        assertNull(shadowOf(app).nextStartedActivity)
        screen.click("Open the link")
        assertEquals("https://%D0%B0pple.example", shadowOf(app).nextStartedActivity.dataString)
    }
}
