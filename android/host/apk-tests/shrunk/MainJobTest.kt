package app.tapfs.shrunk

import android.app.Activity
import android.graphics.Bitmap
import android.graphics.Canvas
import android.os.Bundle
import android.os.Looper
import android.provider.Settings
import android.view.View
import android.view.ViewGroup
import android.view.accessibility.AccessibilityManager
import android.view.accessibility.AccessibilityNodeInfo
import android.view.accessibility.AccessibilityNodeProvider
import android.view.inspector.WindowInspector
import app.tapfs.harness.UncaughtExceptions
import org.junit.Assert.assertTrue
import org.junit.Rule
import org.junit.Test
import org.junit.runner.RunWith
import org.robolectric.Robolectric
import org.robolectric.RobolectricTestRunner
import org.robolectric.RuntimeEnvironment
import org.robolectric.Shadows.shadowOf
import org.robolectric.annotation.Config
import org.robolectric.shadows.ShadowChoreographer
import org.robolectric.util.ReflectionHelpers
import java.io.File
import java.time.Duration
import kotlin.time.Duration.Companion.seconds
import kotlin.time.TimeSource

/** The shrunk code, on the APK's own resources and library. R8 has renamed Compose, so only Android's API drives it. */
@RunWith(RobolectricTestRunner::class)
@Config(sdk = [Config.ALL_SDKS], qualifiers = "en-rUS-w411dp-h891dp-mdpi")
class MainJobTest {
    @get:Rule
    val uncaught = UncaughtExceptions()

    @Test
    fun browsesEditsTearsAndFinishesThePracticeTag() {
        val app = RuntimeEnvironment.getApplication()
        ShadowChoreographer.setPaused(true)
        ShadowChoreographer.setFrameDelay(FRAME)
        Settings.Global.putFloat(app.contentResolver, Settings.Global.ANIMATOR_DURATION_SCALE, 0f)
        shadowOf(app.getSystemService(AccessibilityManager::class.java)).setEnabled(true)
        Robolectric.buildActivity(Class.forName("app.tapfs.MainActivity").asSubclass(Activity::class.java)).setup()

        click("Try the practice tag", "Read me.txt")
        find("This tag is simulated. Add a note")
        click("Back", "Add", "New note")
        val text = Bundle().apply { putString(AccessibilityNodeInfo.ACTION_ARGUMENT_SET_TEXT_CHARSEQUENCE, NOTE) }
        find("Write here").perform(AccessibilityNodeInfo.ACTION_SET_TEXT, text)
        click("Save", "Write to tag", "Pull it away mid-write")
        find("The tag moved away")
        click("Finish", "Tap the practice tag")
        find("Written and verified")

        assertTrue(NOTE in File(app.filesDir, "library/practice-tag.bin").readText(Charsets.ISO_8859_1))
        assertTrue("core loaded by the JVM" in File(System.getenv("TAPFS_LOGCAT")).readText())
    }

    private class Node(val provider: AccessibilityNodeProvider, val id: Int, val parent: Node?) {
        val info = provider.createAccessibilityNodeInfo(id)
        val labels = listOfNotNull(info?.text, info?.contentDescription).map { "$it" }

        /** Only the system can ask a node for its children, so their ids are read from it. */
        val withAllBelow: List<Node>
            get() = listOf(this) + List(info?.childCount ?: 0) { index ->
                val child = ReflectionHelpers.ClassParameter.from(Int::class.javaPrimitiveType, index)
                val id = ReflectionHelpers.callInstanceMethod<Long>(info, "getChildId", child)
                Node(provider, (id shr Int.SIZE_BITS).toInt(), this).withAllBelow
            }.flatten()

        fun perform(action: Int, arguments: Bundle? = null) = assertTrue(
            "Nothing acts for $labels",
            generateSequence(this, Node::parent).any { provider.performAction(it.id, action, arguments) },
        )
    }

    private fun click(vararg labels: String) {
        for (label in labels) find(label, String::equals).perform(AccessibilityNodeInfo.ACTION_CLICK)
    }

    private fun find(label: String, matches: (String, String) -> Boolean = { text, part -> part in text }): Node {
        val deadline = TimeSource.Monotonic.markNow() + 60.seconds
        while (true) {
            repeat(20) { frame() }
            uncaught.check()
            val nodes = nodesIn(windows().last())
            nodes.findLast { node -> node.labels.any { matches(it, label) } }?.let { return it }
            assertTrue("No \"$label\" among ${nodes.flatMap { it.labels }}", deadline.hasNotPassedNow())
            Thread.sleep(10)
        }
    }

    /** Compose lays itself out as it is drawn, and Robolectric draws nothing unasked. */
    private fun frame() {
        shadowOf(Looper.getMainLooper()).idleFor(FRAME)
        windows().forEach { it.draw(Canvas(Bitmap.createBitmap(1, 1, Bitmap.Config.ARGB_8888))) }
    }

    private fun windows() = WindowInspector.getGlobalWindowViews().filter { it.isAttachedToWindow }

    private fun nodesIn(view: View): List<Node> {
        val provider = view.accessibilityNodeProvider
        if (provider != null) return Node(provider, AccessibilityNodeProvider.HOST_VIEW_ID, null).withAllBelow
        return (view as? ViewGroup)?.let { group ->
            List(group.childCount) { nodesIn(group.getChildAt(it)) }
        }.orEmpty().flatten()
    }

    private companion object {
        const val NOTE = "Written by the shrunk app"
        val FRAME: Duration = Duration.ofMillis(16)
    }
}
