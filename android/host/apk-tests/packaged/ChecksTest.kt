package app.tapfs.packaged

import app.tapfs.apk.SERVICES
import app.tapfs.apk.alignmentOf
import app.tapfs.apk.classFaults
import app.tapfs.apk.dexClasses
import app.tapfs.apk.entriesOf
import app.tapfs.apk.fileFaults
import app.tapfs.apk.libraryFaults
import app.tapfs.apk.listed
import app.tapfs.apk.pack
import app.tapfs.apk.setting
import app.tapfs.apk.unguardedCalls
import com.android.tools.smali.dexlib2.Opcodes
import com.android.tools.smali.dexlib2.writer.io.MemoryDataStore
import com.android.tools.smali.dexlib2.writer.pool.DexPool
import org.junit.Assert.assertEquals
import org.junit.Assert.assertTrue
import org.junit.Rule
import org.junit.Test
import org.junit.rules.TemporaryFolder
import java.io.File
import java.nio.ByteBuffer
import java.nio.ByteOrder

/** Each check finds its fault in a spoiled copy of the real APK. */
class ChecksTest {
    @get:Rule
    val folder = TemporaryFolder()

    private val apk = File(setting("apk"))
    private val entries = entriesOf(apk)
    private val core = "lib/arm64-v8a/libtapfs_ffi.so"

    private fun assertFinds(part: String, faults: List<String>) = assertTrue("$faults", faults.any { part in it })

    private fun repacked(alignment: (String) -> Long?) = folder.newFile().also { pack(it, entries, alignment) }

    @Test
    fun aChangedByteBreaksTheSignature() {
        val bytes = apk.readBytes().also { it[it.size / 2]++ }
        assertFinds("signature is bad", fileFaults(folder.newFile().apply { writeBytes(bytes) }))
    }

    @Test
    fun aCompressedOrMisplacedLibrary() {
        assertFinds("$core is compressed", fileFaults(repacked { if (it == core) null else alignmentOf(it) }))
        assertFinds("not at a multiple of 16384", fileFaults(repacked { alignmentOf(it)?.let { 4 } }))
    }

    @Test
    fun aLibraryForSmallPagesOrMissingForOneProcessor() {
        val small = entries.getValue(core).clone()
        val header = ByteBuffer.wrap(small).order(ByteOrder.LITTLE_ENDIAN)
        repeat(header.getShort(0x38).toInt()) { header.putLong(header.getInt(0x20) + it * 0x38 + 0x30, 4096) }
        assertFinds("16 KB pages", libraryFaults(entries + (core to small)))
        assertFinds("libtapfs_ffi.so is missing for arm64-v8a", libraryFaults(entries - core))
        val other = entries.getValue("lib/x86_64/libtapfs_ffi.so")
        assertFinds("libtapfs_ffi.so is missing for arm64-v8a", libraryFaults(entries + (core to other)))
    }

    @Test
    fun anImportThatAndroidLacks() {
        assertFinds("$core imports pread64", libraryFaults(entries, listed("system-imports.txt") - "pread64"))
        assertFinds("$core imports liblog.so", libraryFaults(entries, listed("system-imports.txt") - "liblog.so"))
    }

    @Test
    fun aComponentOrAServiceThatIsNotInTheDex() {
        val gone = listOf("app.tapfs.WorkService", "kotlinx.coroutines.android.AndroidDispatcherFactory")
        val pool = DexPool(Opcodes.forApi(29))
        dexClasses(entries).values.filter {
            it.type.drop(1).dropLast(1).replace('/', '.') !in gone
        }.forEach(pool::internClass)
        val dex = MemoryDataStore().also(pool::writeTo).data
        val faults = classFaults(entries.filterKeys { !it.endsWith(".dex") } + ("classes.dex" to dex))
        assertEquals(gone, faults.map { it.substringBefore(' ') })
        assertFinds("MainDispatcherFactory does not list", classFaults(entries.filterKeys { !it.startsWith(SERVICES) }))
    }

    @Test
    fun aNewCallOnceItsGuardLetsItThrough() {
        assertEquals(emptyList<String>(), unguardedCalls(entries))
        assertFinds("Landroid/view/Window;->setDecorFitsSystemWindows", unguardedCalls(entries, level = 30))
    }
}
