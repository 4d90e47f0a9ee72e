package app.tapfs.harness

import app.tapfs.core.DriveLibrary
import app.tapfs.core.ExportForm
import app.tapfs.core.FileInput
import app.tapfs.core.NfcRecord
import kotlinx.coroutines.runBlocking
import java.io.ByteArrayOutputStream
import java.io.File
import java.nio.ByteBuffer
import java.nio.ByteOrder
import java.nio.charset.Charset
import java.nio.file.Files
import java.util.zip.ZipEntry
import java.util.zip.ZipInputStream
import java.util.zip.ZipOutputStream

/** A NEFS Text record. `language` and `charset` let a test write what other apps do. */
fun textRecord(text: String, language: String = "\u0000", charset: Charset = Charsets.UTF_8): NfcRecord {
    val status = language.length or if (charset == Charsets.UTF_8) 0 else 0x80
    val payload = byteArrayOf(status.toByte()) + language.toByteArray() + text.toByteArray(charset)
    return NfcRecord(1u, "T".toByteArray(), ByteArray(0), payload)
}

fun dataRecord(data: ByteArray) = NfcRecord(5u, ByteArray(0), ByteArray(0), data)

/** `https://` and then `address`. */
fun linkRecord(address: String) = NfcRecord(1u, "U".toByteArray(), ByteArray(0), byteArrayOf(4) + address.toByteArray())

/** Robolectric has no HEVC decoder. This is a HEIC file by the mark that the core reads, and a BMP file to Android. */
fun photoOnlyAndroidDecodes(): ByteArray {
    val side = 200
    // The mark's last two letters are also the start of the field that says where the pixels are.
    val pixelsAt = 'i'.code + 256 * 'c'.code
    val file = ByteBuffer.allocate(pixelsAt + 3 * side * side).order(ByteOrder.LITTLE_ENDIAN)
    file.put("BM\u0000\u0000ftypheic".toByteArray()).putShort(0)
    file.putInt(40).putInt(side).putInt(side).putShort(1).putShort(24)
    for (index in 0 until 3 * side * side) file.put(pixelsAt + index, (index / (3 * side)).toByte())
    return file.array()
}

fun fixture(path: String) = File(System.getProperty("tapfs.fixtures"), path).readBytes()

fun zipOf(files: Map<String, ByteArray>): ByteArray = ByteArrayOutputStream().also { bytes ->
    ZipOutputStream(bytes).use { zip ->
        for ((path, data) in files) {
            zip.putNextEntry(ZipEntry(path))
            zip.write(data)
        }
    }
}.toByteArray()

fun unzip(zip: ByteArray): Map<String, String> = ZipInputStream(zip.inputStream()).use { input ->
    generateSequence { input.nextEntry }.filterNot { it.isDirectory }
        .associate { it.name to input.readBytes().decodeToString() }
}

/** Runs `use` on a library of its own, as another phone would. */
fun <T> elsewhere(use: suspend (DriveLibrary) -> T): T = runBlocking {
    val home = Files.createTempDirectory("library").toFile()
    val library = DriveLibrary(File(home, "home").path, File(home, "cache").path)
    try {
        use(library)
    } finally {
        library.closeDrives()
        home.deleteRecursively()
    }
}

/** An image that holds `files`, keyed by path. */
fun imageOf(format: String, label: String, files: Map<String, String>, password: String? = null) =
    elsewhere { library ->
        val drive = library.openDrive(library.newImage(label, format, password).id)
        for ((path, text) in files) drive.writeFile(path, text.toByteArray())
        File(drive.export(ExportForm.DiskImage(format, null)).localPath).readBytes()
    }

/** The files in an image or a tag's memory, keyed by path. */
fun filesIn(image: ByteArray, password: String? = null) = elsewhere { library ->
    val drive = library.openDrive(library.importImage("image", FileInput.InMemory(image)).id)
    password?.let { drive.unlock("", it) }
    unzip(File(drive.export(ExportForm.Zip).localPath).readBytes())
}
