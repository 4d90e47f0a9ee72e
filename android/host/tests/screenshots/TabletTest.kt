package app.tapfs.screenshots

import app.tapfs.harness.AppTest
import app.tapfs.harness.zipOf
import org.junit.Test
import org.robolectric.RuntimeEnvironment

class TabletTest : AppTest() {
    @Test
    fun theLibraryStandsBesideWhatIsOpen() {
        RuntimeEnvironment.setQualifiers("w1280dp-h800dp-land-notnight-mdpi")
        launch()
        screen.shoot("tablet", "home")
        openWith("Holiday.zip", zipOf(mapOf("Sunset.jpg" to photo(), "Plans/Route.md" to ByteArray(9))))
        tap(tagWith("House keys", "If found.txt" to "Please leave these at the bakery."))
        screen.shoot("tablet", "tag")
        screen.click("Holiday")
        screen.shoot("tablet", "image")
        RuntimeEnvironment.setQualifiers("w800dp-h393dp-land-notnight-xhdpi")
        recreate()
        screen.shoot("tablet", "phone-landscape")
    }
}
