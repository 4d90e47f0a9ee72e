package app.tapfs.harness

import android.app.Activity
import android.content.ClipData
import android.content.Intent
import android.content.pm.PackageManager
import android.graphics.Bitmap
import android.graphics.Canvas
import android.graphics.Color
import android.graphics.LinearGradient
import android.graphics.Paint
import android.graphics.Shader
import android.net.Uri
import android.nfc.NdefMessage
import android.nfc.NfcAdapter
import android.os.Bundle
import android.os.Parcel
import android.provider.Settings
import androidx.core.content.FileProvider
import androidx.core.content.IntentCompat
import app.tapfs.MainActivity
import app.tapfs.TapApplication
import app.tapfs.core.NfcRecord
import org.junit.After
import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import org.junit.Before
import org.junit.Rule
import org.junit.runner.RunWith
import org.robolectric.Robolectric
import org.robolectric.RobolectricTestRunner
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.android.controller.ActivityController
import org.robolectric.shadow.api.Shadow
import org.robolectric.shadows.ShadowChoreographer
import org.robolectric.shadows.ShadowNfcAdapter
import org.robolectric.shadows.ShadowSystemClock
import org.robolectric.util.ReflectionHelpers
import java.io.ByteArrayOutputStream
import java.time.Duration
import kotlin.concurrent.thread

/** A phone with NFC and the real app on it. */
@RunWith(RobolectricTestRunner::class)
abstract class AppTest {
    val app: TapApplication get() = RuntimeEnvironment.getApplication() as TapApplication
    val activity: MainActivity get() = checkNotNull(controller).get()
    val screen = Screen { controller?.get()?.model?.isBusy == true }
    val nfc: RecordingNfcAdapter get() = Shadow.extract(NfcAdapter.getDefaultAdapter(app))
    lateinit var otherApp: OtherApp

    var controller: ActivityController<MainActivity>? = null
        private set

    @get:Rule
    val uncaught = UncaughtExceptions()

    @Before
    fun switchOn() {
        ShadowChoreographer.setPaused(true)
        ShadowChoreographer.setFrameDelay(Duration.ofMillis(16))
        Settings.Global.putFloat(app.contentResolver, Settings.Global.ANIMATOR_DURATION_SCALE, 0f)
        shadowOf(app.packageManager).setSystemFeature(PackageManager.FEATURE_NFC, true)
        nfc.setEnabled(true)
        otherApp = Robolectric.setupContentProvider(OtherApp::class.java, OtherApp.AUTHORITY)
        // FileProvider remembers the folders of the last test's app.
        ReflectionHelpers.getStaticField<HashMap<*, *>>(FileProvider::class.java, "sCache").clear()
    }

    @After
    fun switchOff() {
        close()
        app.onTerminate()
    }

    fun removeNfc() {
        shadowOf(app.packageManager).setSystemFeature(PackageManager.FEATURE_NFC, false)
        ShadowNfcAdapter.setNfcHardwareExists(false)
    }

    fun launch(intent: Intent? = null, saved: Bundle? = null) {
        val built = Robolectric.buildActivity(MainActivity::class.java, intent)
        controller = built
        if (saved == null) built.setup() else built.setup(saved)
        screen.settle()
    }

    fun leave() {
        checkNotNull(controller).pause().stop()
        screen.settle()
    }

    /** The phone sleeps: timers stand still, and only the clock that counts from boot goes on. */
    fun sleep(time: Duration) = ShadowSystemClock.simulateDeepSleep(time)

    fun comeBack() {
        checkNotNull(controller).restart().resume()
        screen.settle()
    }

    fun rotate() {
        RuntimeEnvironment.setQualifiers("+land")
        checkNotNull(controller).configurationChange()
        screen.settle()
    }

    /** Rebuilds the activity, as a change of theme, language or text size does. */
    fun recreate() {
        // Robolectric expects the new window at once, and that takes a frame.
        ShadowChoreographer.setPaused(false)
        checkNotNull(controller).recreate()
        ShadowChoreographer.setPaused(true)
        screen.settle()
    }

    /** The user closes the app, and later opens it in a new process. */
    fun restart(intent: Intent? = null) {
        switchOff()
        launch(intent)
    }

    /** The system kills the app in the background, and later restores it from its saved state. */
    fun dieAndRestore() {
        val saved = Bundle()
        checkNotNull(controller).pause().stop().saveInstanceState(saved)
        val parcel = Parcel.obtain().apply { writeBundle(saved) }
        val intent = activity.intent
        switchOff()
        parcel.setDataPosition(0)
        launch(intent, parcel.readBundle(app.classLoader))
    }

    private fun close() {
        controller?.close()
        controller?.let { screen.settle() }
        controller = null
    }

    /** Holds a tag to the phone until the app is done with it. */
    fun tap(tag: FakeTag) {
        lay(tag)
        if (!screen.held) tag.lift()
    }

    /** Puts a tag on the phone and leaves it there. Android announces it this once. */
    fun lay(tag: FakeTag) {
        assertTrue("The app is not in reader mode", nfc.isInReaderMode)
        val discovered = tag.discover()
        thread { nfc.dispatchTagDiscovered(discovered) }.join()
        screen.settle()
    }

    /** A tag on which another phone has stored `files`. */
    fun tagWith(label: String, vararg files: Pair<String, String>, chip: String = "ntag216") =
        FakeTag(chip).apply { store(label, *files) }

    fun FakeTag.store(label: String, vararg files: Pair<String, String>) {
        val records = NdefMessage(imageOf("nefs", label, files.toMap())).records
        chip.write(records.map { NfcRecord(it.tnf.toUByte(), it.type, it.id, it.payload) })
    }

    fun FakeTag.files() = filesIn(chip.dump())

    /** Opens a file with the app, from another app. */
    fun openWith(name: String?, data: ByteArray) = accept(Intent(Intent.ACTION_VIEW, otherApp.offer(name, data)))

    /** Delivers another app's request to import, and agrees to it. */
    fun accept(intent: Intent) {
        deliver(intent)
        screen.click("Import")
    }

    fun deliver(intent: Intent) {
        controller?.newIntent(intent) ?: launch(intent)
        screen.settle()
    }

    /** Answers the picker that the app has opened, and returns what the app asked for. */
    fun pick(vararg documents: Uri, meanwhile: () -> Unit = {}): Intent {
        val request = screen.waitFor("a picker") { shadowOf(activity).nextStartedActivityForResult }.intent
        shadowOf(app).clearNextStartedActivities()
        val result = Intent().setData(documents.first())
        result.clipData = ClipData.newRawUri(null, documents.first()).apply {
            documents.drop(1).forEach { addItem(ClipData.Item(it)) }
        }
        leave()
        meanwhile()
        shadowOf(activity).receiveResult(request, Activity.RESULT_OK, result)
        comeBack()
        return request
    }

    /** Lets the app save what it has just offered, and returns the bytes. */
    fun saved(): ByteArray {
        val sink = ByteArrayOutputStream()
        assertEquals(Intent.ACTION_CREATE_DOCUMENT, pick(otherApp.accept(sink)).action)
        screen.see("Saved")
        return sink.toByteArray()
    }

    /** What the app has just put in the share sheet. */
    fun shared(): Intent {
        val chooser = screen.waitFor("a share sheet") { shadowOf(app).nextStartedActivity }
        return checkNotNull(IntentCompat.getParcelableExtra(chooser, Intent.EXTRA_INTENT, Intent::class.java))
    }

    fun menu(item: String, of: String? = null) {
        screen.click(if (of == null) "More options" else "More options for $of")
        screen.click(item)
    }

    fun addNote(name: String, text: String) {
        screen.click("Add")
        screen.click("New note")
        screen.type("Name", name)
        screen.type("Write here", text)
        screen.click("Save")
    }

    /** Writes the staged edits, and closes the sheet. */
    fun writeTo(tag: FakeTag) {
        screen.click("Write to tag")
        tap(tag)
        screen.see("Written and verified")
        screen.click("Done")
    }

    fun addFiles(vararg documents: Uri) {
        screen.click("Add")
        screen.click("Add files")
        pick(*documents)
    }

    fun unlock(password: String) {
        screen.type("Password", password)
        screen.click("Unlock")
    }

    fun typeNewPassword(password: String) {
        screen.type("New password", password)
        screen.type("Repeat password", password)
    }

    /** A landscape that is far too large for any tag. */
    fun photo(): ByteArray {
        val picture = Bitmap.createBitmap(800, 600, Bitmap.Config.ARGB_8888)
        val paint = Paint(Paint.ANTI_ALIAS_FLAG)
        Canvas(picture).apply {
            val sky =
                LinearGradient(
                    0f,
                    0f,
                    0f,
                    500f,
                    Color.rgb(40, 90, 170),
                    Color.rgb(255, 190, 120),
                    Shader.TileMode.CLAMP,
                )
            drawPaint(Paint().apply { shader = sky })
            drawCircle(540f, 300f, 90f, paint.apply { color = Color.rgb(255, 240, 170) })
            drawCircle(180f, 820f, 440f, paint.apply { color = Color.rgb(50, 110, 80) })
            drawCircle(700f, 920f, 470f, paint.apply { color = Color.rgb(25, 75, 60) })
        }
        return ByteArrayOutputStream().also { picture.compress(Bitmap.CompressFormat.JPEG, 100, it) }.toByteArray()
    }
}
