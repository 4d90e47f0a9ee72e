package app.tapfs.flows

import android.content.Intent
import android.content.pm.ApplicationInfo
import android.content.pm.PackageManager
import android.nfc.NfcAdapter
import android.provider.Settings
import app.tapfs.MainActivity
import app.tapfs.harness.AppTest
import org.junit.Assert.assertEquals
import org.junit.Assert.assertFalse
import org.junit.Assert.assertNotEquals
import org.junit.Assert.assertThrows
import org.junit.Assert.assertTrue
import org.junit.Test
import org.robolectric.Shadows.shadowOf

class HomeTest : AppTest() {
    @Test
    fun readerModeRunsFromResumeToPauseSilentlyAndWithTheNdefCheck() {
        launch()
        screen.see("Tap a tag")
        assertTrue(nfc.isInReaderMode)
        assertEquals(0, nfc.readerFlags and NfcAdapter.FLAG_READER_SKIP_NDEF_CHECK)
        assertNotEquals(0, nfc.readerFlags and NfcAdapter.FLAG_READER_NO_PLATFORM_SOUNDS)
        leave()
        assertFalse(nfc.isInReaderMode)
        comeBack()
        assertTrue(nfc.isInReaderMode)
    }

    @Test
    fun nfcOffLeadsToTheSystemSettingAndIsNoticedWhenSwitchedOn() {
        nfc.setEnabled(false)
        launch()
        screen.see("NFC is off")
        screen.click("Turn on NFC")
        assertEquals(Settings.ACTION_NFC_SETTINGS, shadowOf(app).nextStartedActivity.action)

        nfc.setEnabled(true)
        app.sendBroadcast(Intent(NfcAdapter.ACTION_ADAPTER_STATE_CHANGED))
        screen.see("Tap a tag")
    }

    @Test
    fun thePracticeTagTearsAndFinishesOnAPhoneWithoutNfc() {
        removeNfc()
        launch()
        screen.see("This phone has no NFC")
        screen.click("Try the practice tag")
        screen.see("Read me.txt", "This tag is simulated")
        addNote("Hello", "world")
        screen.click("Write to tag")
        screen.click("Pull it away mid-write")
        screen.see("The tag moved away")
        screen.click("Finish")
        screen.click("Tap the practice tag")
        screen.see("Written and verified")
        screen.click("Done")
        screen.see("Hello.txt")

        screen.back()
        screen.see("Simulated")
        menu("Settings")
        screen.click("Reset the practice tag")
        screen.click("Reset")
        screen.back()
        screen.click("Try the practice tag")
        screen.see("Read me.txt")
        screen.seeNo("Hello.txt")
    }

    @Test
    fun aTapOpensTheClosedAppOnThatTagUnlessSwitchedOff() {
        val tag = tagWith("Keys", "a.txt" to "one")
        val discovered = Intent(NfcAdapter.ACTION_NDEF_DISCOVERED).setType("text/plain").setPackage(app.packageName)
        val alias = app.packageManager.queryIntentActivities(discovered, 0).single().activityInfo
        assertEquals("android.permission.DISPATCH_NFC_MESSAGE", alias.permission)

        launch(Intent(discovered).setClassName(app, alias.name).putExtra(NfcAdapter.EXTRA_TAG, tag.discover()))
        screen.see("Keys", "a.txt")
        assertEquals("The first read uses the cached message", emptyList<String>(), tag.calls.toList())

        screen.back()
        menu("Settings")
        screen.click("Open on tap")
        assertEquals(0, app.packageManager.queryIntentActivities(discovered, 0).size)
        screen.click("Open on tap")
        assertEquals(1, app.packageManager.queryIntentActivities(discovered, 0).size)
    }

    @Test
    fun aTagThatDidNotComeThroughTheAliasIsIgnored() {
        val forged = Intent(app, MainActivity::class.java).setAction(NfcAdapter.ACTION_NDEF_DISCOVERED)
        launch(forged.putExtra(NfcAdapter.EXTRA_TAG, tagWith("Keys", "a.txt" to "one").discover()))
        screen.see("Tap a tag")
        screen.seeNo("Keys")
    }

    @Test
    fun aRecentTagOpensWithoutATapAndCanBeForgotten() {
        launch()
        tap(tagWith("Keys", "a.txt" to "one"))
        restart()
        screen.click("Keys")
        screen.click("a.txt")
        screen.see("one")
        screen.back()
        screen.back()
        menu("Forget", of = "Keys")
        screen.click("Forget")
        screen.seeNo("Keys")
    }

    @Test
    fun anExceptionInACoroutineFailsTheTest() {
        launch()
        activity.model.work.start { error("lost in a coroutine") }
        screen.settle()
        assertEquals("lost in a coroutine", assertThrows(AssertionError::class.java, uncaught::check).cause?.message)
    }

    @Test
    fun theAppAsksOnlyForNfcAndStaysOutOfBackups() {
        val flags = PackageManager.GET_PERMISSIONS or PackageManager.GET_CONFIGURATIONS
        val info = app.packageManager.getPackageInfo(app.packageName, flags)
        val requested = info.requestedPermissions.orEmpty().filterNot { it.startsWith(app.packageName) }
        val forLongWork =
            listOf("FOREGROUND_SERVICE", "FOREGROUND_SERVICE_DATA_SYNC", "POST_NOTIFICATIONS", "WAKE_LOCK")
        assertEquals((forLongWork + "NFC").map { "android.permission.$it" }.toSet(), requested.toSet())
        assertEquals(listOf("android.hardware.nfc" to 0), info.reqFeatures.orEmpty().map { it.name to it.flags })
        assertEquals(0, app.applicationInfo.flags and ApplicationInfo.FLAG_ALLOW_BACKUP)
    }
}
