package app.tapfs.files

import android.graphics.Bitmap
import android.graphics.ColorSpace
import android.graphics.ImageDecoder
import androidx.compose.ui.semantics.getOrNull
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.withContext
import java.io.ByteArrayOutputStream
import java.nio.ByteBuffer

/** More than a fitted picture ever keeps, and little enough to decode on any phone. */
private const val LONGEST_SIDE = 2048
private const val QUALITY = 95

/** An upright JPEG of a picture that only Android decodes, such as HEIC; null if Android cannot either. */
suspend fun convertPicture(original: ByteArray): ByteArray? = withContext(Dispatchers.Default) {
    runCatching {
        val source = ImageDecoder.createSource(ByteBuffer.wrap(original))
        val bitmap = ImageDecoder.decodeBitmap(source) { decoder, info, _ ->
            decoder.allocator = ImageDecoder.ALLOCATOR_SOFTWARE
            decoder.setTargetColorSpace(ColorSpace.get(ColorSpace.Named.SRGB))
            decoder.setTargetSampleSize((maxOf(info.size.width, info.size.height) + LONGEST_SIDE - 1) / LONGEST_SIDE)
        }
        ByteArrayOutputStream().also { check(bitmap.compress(Bitmap.CompressFormat.JPEG, QUALITY, it)) }.toByteArray()
    }.getOrNull()
}
