package app.tapfs.screenshots

import android.graphics.Bitmap
import app.tapfs.harness.Screen
import org.junit.Assert.assertEquals
import java.io.File

/** Draws the screen, and fails on a control that TalkBack cannot name. */
fun Screen.shoot(look: String, name: String) {
    settle()
    assertEquals("Unlabelled controls in $name", 0, unlabelled().size)
    save(look, name, draw())
}

fun save(look: String, name: String, picture: Bitmap) {
    val file = File(System.getenv("TAPFS_SCREENSHOTS"), "$look/$name.png").apply { parentFile?.mkdirs() }
    file.outputStream().use { picture.compress(Bitmap.CompressFormat.PNG, 100, it) }
}
