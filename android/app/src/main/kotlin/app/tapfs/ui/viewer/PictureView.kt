package app.tapfs.ui.viewer

import android.graphics.ImageDecoder
import androidx.compose.foundation.Image
import androidx.compose.foundation.gestures.detectTransformGestures
import androidx.compose.foundation.layout.fillMaxSize
import androidx.compose.runtime.Composable
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableFloatStateOf
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.draw.clipToBounds
import androidx.compose.ui.geometry.Offset
import androidx.compose.ui.graphics.ImageBitmap
import androidx.compose.ui.graphics.asImageBitmap
import androidx.compose.ui.graphics.graphicsLayer
import androidx.compose.ui.input.pointer.pointerInput
import androidx.compose.ui.res.stringResource
import app.tapfs.R
import app.tapfs.core.nameOf
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.parts.Loaded
import app.tapfs.ui.parts.load
import java.io.IOException
import java.nio.ByteBuffer

private const val LONGEST_SIDE = 2560
private const val MOST_ZOOM = 8f

@Composable
fun PictureView(open: OpenDrive, path: String, size: ULong) {
    val result = load(path) { decodePicture(open.drive.read(path, 0u, size.toUInt())) }
    Loaded(result) { picture -> if (picture == null) CannotShow(open, path) else Zoomable(picture, nameOf(path)) }
}

/** Upright, and no larger than a screen needs. Null if Android cannot read it. */
fun decodePicture(data: ByteArray): ImageBitmap? = try {
    ImageDecoder.decodeBitmap(ImageDecoder.createSource(ByteBuffer.wrap(data))) { decoder, info, _ ->
        decoder.allocator = ImageDecoder.ALLOCATOR_SOFTWARE
        decoder.setTargetSampleSize((maxOf(info.size.width, info.size.height) - 1) / LONGEST_SIDE + 1)
    }.asImageBitmap()
} catch (_: IOException) {
    null
}

@Composable
private fun Zoomable(picture: ImageBitmap, name: String) {
    var zoom by remember { mutableFloatStateOf(1f) }
    var shift by remember { mutableStateOf(Offset.Zero) }
    val gestures = Modifier.pointerInput(Unit) {
        detectTransformGestures { _, pan, factor, _ ->
            zoom = (zoom * factor).coerceIn(1f, MOST_ZOOM)
            val slack = Offset(size.width.toFloat(), size.height.toFloat()) * (zoom - 1) / 2f
            val wanted = shift * factor + pan
            shift = Offset(wanted.x.coerceIn(-slack.x, slack.x), wanted.y.coerceIn(-slack.y, slack.y))
        }
    }
    Image(
        picture,
        stringResource(R.string.picture_of, name),
        Modifier.fillMaxSize().clipToBounds().then(gestures).graphicsLayer {
            scaleX = zoom
            scaleY = zoom
            translationX = shift.x
            translationY = shift.y
        },
    )
}
