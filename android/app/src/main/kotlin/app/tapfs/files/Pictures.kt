package app.tapfs.files

import android.content.ContentResolver
import android.graphics.Bitmap
import android.graphics.ColorSpace
import android.graphics.ImageDecoder
import android.net.Uri
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.withContext
import java.io.ByteArrayOutputStream
import java.io.InputStream
import java.nio.ByteBuffer

/** More than a fitted picture ever keeps, and little enough to decode on any phone. */
private const val LONGEST_SIDE = 2048
private const val QUALITY = 95
private const val MOST_BYTES = 64 shl 20

class ConvertedPicture(val jpeg: ByteArray, val originalBytes: Int)

/** An upright JPEG of a picture that only Android decodes, such as HEIC; null if Android cannot either. */
suspend fun ContentResolver.convertPicture(uri: Uri): ConvertedPicture? = withContext(Dispatchers.IO) {
    runCatching {
        val original = checkNotNull(openInputStream(uri)).use(::readBounded)
        val source = ImageDecoder.createSource(ByteBuffer.wrap(original))
        val bitmap = ImageDecoder.decodeBitmap(source) { decoder, info, _ ->
            decoder.allocator = ImageDecoder.ALLOCATOR_SOFTWARE
            decoder.setTargetColorSpace(ColorSpace.get(ColorSpace.Named.SRGB))
            decoder.setTargetSampleSize((maxOf(info.size.width, info.size.height) + LONGEST_SIDE - 1) / LONGEST_SIDE)
        }
        val jpeg = ByteArrayOutputStream().also { check(bitmap.compress(Bitmap.CompressFormat.JPEG, QUALITY, it)) }
        ConvertedPicture(jpeg.toByteArray(), original.size)
    }.getOrNull()
}

private fun readBounded(input: InputStream): ByteArray {
    val bytes = ByteArrayOutputStream()
    val buffer = ByteArray(DEFAULT_BUFFER_SIZE)
    for (count in generateSequence { input.read(buffer).takeIf { it >= 0 } }) {
        check(bytes.size() + count <= MOST_BYTES)
        bytes.write(buffer, 0, count)
    }
    return bytes.toByteArray()
}
