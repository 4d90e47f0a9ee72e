package app.tapfs

import android.content.ContentValues
import android.content.Context
import android.content.Intent
import android.provider.MediaStore
import androidx.test.core.app.ApplicationProvider
import androidx.test.ext.junit.runners.AndroidJUnit4
import androidx.test.platform.app.InstrumentationRegistry
import androidx.test.uiautomator.By
import androidx.test.uiautomator.BySelector
import androidx.test.uiautomator.UiDevice
import androidx.test.uiautomator.Until
import app.tapfs.core.ExportForm
import kotlinx.coroutines.runBlocking
import org.junit.Test
import org.junit.runner.RunWith
import java.io.File

/** The installed app with the core built for the device. It needs no NFC, so an emulator can run it. */
@RunWith(AndroidJUnit4::class)
class OnDeviceTest {
    private val context: Context = ApplicationProvider.getApplicationContext()
    private val device = UiDevice.getInstance(InstrumentationRegistry.getInstrumentation())

    private fun find(selector: BySelector) =
        checkNotNull(device.wait(Until.findObject(selector), PATIENCE_MILLIS)) { "Not on the screen: $selector" }

    private fun click(text: String) = find(By.text(text)).click()

    private fun start(intent: Intent) = context.startActivity(
        intent.setClass(context, MainActivity::class.java)
            .addFlags(Intent.FLAG_ACTIVITY_NEW_TASK or Intent.FLAG_ACTIVITY_CLEAR_TASK),
    )

    @Test
    fun writesThePracticeTagAndBrowsesIt() {
        runBlocking { context.core.library.resetPracticeTag() }
        start(Intent(Intent.ACTION_MAIN))
        click("Try the practice tag")
        find(By.desc("Add")).click()
        click("New note")
        find(By.clazz("android.widget.EditText").focused(true)).text = "Written on a device"
        click("Save")
        click("Write to tag")
        click("Tap the practice tag")
        find(By.textContains("Written and verified"))
        click("Done")
        click("Note.txt")
        find(By.text("Written on a device"))
    }

    @Test
    fun importsAnImage() {
        val image = runBlocking {
            val library = context.core.library
            val source = library.newImage("Source", "nicefs", null).id
            val drive = library.openDrive(source)
            drive.writeFile("init.lua", "print('hello')".toByteArray())
            File(drive.export(ExportForm.DiskImage("nicefs", null)).localPath)
        }
        val name = ContentValues().apply { put(MediaStore.Downloads.DISPLAY_NAME, "source.img") }
        val download = checkNotNull(context.contentResolver.insert(MediaStore.Downloads.EXTERNAL_CONTENT_URI, name))
        checkNotNull(context.contentResolver.openOutputStream(download)).use { it.write(image.readBytes()) }
        start(Intent(Intent.ACTION_VIEW, download))
        find(By.textContains("Import into TapFS?"))
        click("Import")
        click("init.lua")
        find(By.text("print('hello')"))
    }

    private companion object {
        const val PATIENCE_MILLIS = 30_000L
    }
}
